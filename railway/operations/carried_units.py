"""Where, when and with what shop visit each unit starts a week, between the last plan and this week's files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from railway.model.instructions import Position
from railway.model.plan import ActivityKind
from railway.model.week import Locomotive, Week
from railway.operations.given import GivenFleet
from railway.records.run import Run
from railway.rules.cycle import finish

MOST_NAMED = 200


def listed(items: Sequence[str], separator: str = "; ") -> str:
    more = f"{separator}and {len(items) - MOST_NAMED:,} more" if len(items) > MOST_NAMED else ""
    return separator.join(items[:MOST_NAMED]) + more


class CarriedUnits:
    """`units` and `positions` are the week's. `hired` are to join it, and `given` is what the files said at `last`."""

    def __init__(
        self,
        week: Week,
        hired: Sequence[Locomotive],
        last: Run,
        given: GivenFleet,
        visits_made: Collection[tuple[str, int]],
    ) -> None:
        self.week, self.last, self.visits_made, self.text = week, last, visits_made, week.clock.text
        # Outages are carried by themselves, and may yet be ended, so they must not count in a unit's ready time.
        # Likewise a position that is still ahead and still in the file: until then the unit can work.
        ahead = {position for position in week.positions if position.at > week.start} & set(last.week.positions)
        self.before = replace(last.week, outages=(), positions=tuple(set(last.week.positions) - ahead))
        self.given = {unit.name: unit for unit in given.locomotives}
        known = {*last.week.positions, *given.positions} - ahead
        self.stale = [
            position
            for position in week.positions
            if position.locomotive in last.week.locomotive_by_name
            and (position in known or position.at < last.week.start)
        ]
        self.positions = sorted(set(week.positions) - set(self.stale), key=lambda position: position.at)
        self.pending_visits = self.unedited = 0
        self.named: dict[str, list[str]] = defaultdict(list)
        # No file speaks of a hired unit, so all that is known of it comes from the last run.
        blank = (Locomotive(unit.name, unit.class_name, shop_minutes=unit.shop_minutes) for unit in hired)
        self.units = tuple(map(self._carried, (*week.locomotives, *blank)))

    def _carried(self, unit: Locomotive) -> Locomotive:
        if (old := self.before.locomotive_by_name.get(unit.name)) is None:
            return replace(unit, shop_due=None) if (unit.name, unit.shop_due) in self.visits_made else unit
        return self._with_visit(self._placed(unit, old), old)

    def _placed(self, unit: Locomotive, old: Locomotive) -> Locomotive:
        week, was = self.week, self.given.get(unit.name)
        if was and old.available_from == was.available_from and unit.available_from is not None:
            # The file held the unit back, so the file may let it go sooner.
            old = replace(old, available_from=None)
        left = finish(self.before, old, self.last.result.plan.rotas.get(unit.name, ()))
        station, ready = left.station or unit.station, max(int(left.ready), week.start)

        own = [position for position in self.positions if position.locomotive == unit.name]
        found = next((position for position in reversed(own) if position.at <= week.start), None)
        if found:
            station, ready = found.station, week.start
        if left.station:
            self._tell_place(unit, left.station, found or next(iter(own), None))
        if (available := week.available_from(unit)) > ready:
            self.named["held"].append(f"{unit.name} until {self.text(available)}")
            ready = available
        elif unit.available_from is None and was and week.start < ready == was.available_from:
            self.named["waiting"].append(f"{unit.name} until {self.text(ready)}")
        elif ready > week.start and any(position.at == ready for position in self.before.positions_of(unit.name)):
            self.named["awaited"].append(f"{unit.name} at {station} at {self.text(ready)}")
        return replace(unit, station=station, available_from=ready if ready > week.start else None)

    def _tell_place(self, unit: Locomotive, left_at: str, found: Position | None) -> None:
        was = self.given.get(unit.name)
        if found and found.station != left_at:
            when = f" at {self.text(found.at)}" * (found.at > self.week.start)
            self.named["moved"].append(f"{unit.name} from {left_at} to {found.station}{when}")
        at_start = found if found and found.at <= self.week.start else None
        if unit.station in (None, found.station if found else left_at, at_start.station if at_start else left_at):
            return
        if was and was.station == unit.station:
            self.unedited += not at_start
        elif at_start:
            self.named["outranked"].append(f"{unit.name} starts at {at_start.station}, not {unit.station}")
        else:
            self.named["edited"].append(f"{unit.name} starts at {left_at}, not {unit.station}")

    def _with_visit(self, unit: Locomotive, old: Locomotive) -> Locomotive:
        was = self.given.get(unit.name)
        visited = any(row.kind == ActivityKind.SHOP for row in self.last.result.plan.rotas.get(unit.name, ()))
        due, unchanged = unit.shop_due, was is not None and was.shop_due == unit.shop_due
        if (unit.name, due) in self.visits_made:
            due = None
        if old.shop_due is not None and not visited:
            self.pending_visits += 1
            if due is None or unchanged or old.shop_due < due:
                if unit.shop_due not in (None, old.shop_due) and (due is not None or unchanged):
                    self.named["due"].append(f"{unit.name} by {self.text(old.shop_due)}")
                edited = unit.shop_due == old.shop_due and was and was.shop_minutes != unit.shop_minutes
                return replace(unit, shop_due=old.shop_due, shop_minutes=(unit if edited else old).shop_minutes)
        elif unchanged and due is not None and (old.shop_due is None or due <= old.shop_due or due < self.week.start):
            # The visit that was made stood for this one. Only a due that is later and still ahead is another visit.
            due = None
        return replace(unit, shop_due=due)

    def notices(self) -> Iterator[str]:
        run = f"run {self.last.run_id}"
        remedy = "To put a unit elsewhere, give it a row in positions.csv."
        sentences = {
            "moved": "positions.csv moves units from where the plan left them: {}.",
            "edited": f"A station in locomotives.csv was edited since {run}, but the plan's is taken: {{}}. {remedy}",
            "outranked": f"A station in locomotives.csv was edited since {run}, but positions.csv wins: {{}}.",
            "held": "available_from in locomotives.csv holds units back that would be ready sooner: {}.",
            "waiting": f"Still held back by the available_from of {run}, unless locomotives.csv gives another: {{}}.",
            "awaited": f"Not available until the time at which {run} has them found: {{}}.",
            "due": f"Due at the shop as in {run}, and not as locomotives.csv says: {{}}.",
        }
        for subject, sentence in sentences.items():
            if self.named[subject]:
                yield sentence.replace("{}", listed(self.named[subject]))
        if count := self.unedited:
            units = f"{count:,} units start" if count > 1 else "1 unit starts"
            yield f"{units} where the plan ended, and not at the unchanged station in locomotives.csv."
        if self.stale:
            rows = listed([f"{at.locomotive} at {at.station} at {self.text(at.at)}" for at in self.stale])
            yield f"Rows of positions.csv that {run} knew, or that are older than its week, move nothing: {rows}."
