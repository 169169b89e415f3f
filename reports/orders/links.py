"""Where a standing unit came from and where it goes next, in words and on its yard's clock."""

from __future__ import annotations

from functools import cache, partial

from railway import Activity, ActivityKind, Outage, Run
from reports.movements import Stay
from reports.orders.model import Link
from reports.wording import yard_when

# A unit that waits longer than a shift is put away, rather than taken across to its next work.
GROUND_MINUTES = 8 * 60
_WAYS = {ActivityKind.LOCAL: "job", ActivityKind.LIGHT: "light", ActivityKind.SHOP: "shop"}


class Links:
    def __init__(self, run: Run) -> None:
        self.run, self.week = run, run.week
        self.when = cache(partial(yard_when, run.week))

    def source(self, stay: Stay) -> Link:
        row, station = stay.before, stay.station
        outages = self.outages(stay, stay.since, stay.until)
        back = f"; back in service {self.when(station, max(out.until or 0 for out in outages))}" if outages else ""
        if stay.found and stay.since > self.week.start:
            return Link("ground", f"From ground: found here {self.when(station, stay.found.at)}{back}")
        if row is None:
            since = "the week’s start" if stay.since == self.week.start else self.when(station, stay.since)
            how = f"here since {since}" if stay.unit.station or stay.found else "to be placed here for its first work"
            return Link("ground", f"From ground: {how}{back}")
        if stay.stays_on and not outages:
            return Link("stays_on", "Stays on", row.train, row.end)
        came = {
            ActivityKind.LOCAL: f"off job {row.train}",
            ActivityKind.LIGHT: f"in light from {row.origin}",
            ActivityKind.SHOP: "out of the shop",
        }.get(row.kind, f"off train {row.train} from {row.origin}")
        came += f", {self.when(station, row.end)}"
        if outages or stay.until - stay.since > GROUND_MINUTES:
            return Link("ground", f"From ground: {came}{back}", row.train, row.end)
        return Link(_WAYS.get(row.kind, "train"), came[0].upper() + came[1:], row.train, row.end)

    def destination(self, stay: Stay) -> Link:
        row = stay.after
        outages = self.outages(stay, stay.since, stay.until)
        out = "".join(f" ({self.outage_text(stay, outage)})" for outage in outages[:1])
        if row is None or stay.lost:
            return Link("ground", f"To ground{out}. {self.next_week(stay)}")
        if stay.stays_on and not outages:
            assert stay.before is not None
            swap = ", to be carried" if row.kind == ActivityKind.DEADHEAD else ", to pull"
            return Link("stays_on", "Stays on" + swap * (row.kind != stay.before.kind), row.train, row.start)
        work = self._work(row, row.start)
        if outages or stay.until - stay.since > GROUND_MINUTES:
            return Link("ground", f"To ground{out}, then {work}", row.train, row.start)
        text = work[0].upper() + work[1:] if row.kind == ActivityKind.LIGHT else f"To {work}"
        return Link(_WAYS.get(row.kind, "train"), text, row.train, row.start)

    def found_elsewhere(self, stay: Stay) -> str:
        assert stay.lost is not None
        return f"Found at {stay.lost.station}, {self.when(stay.station, stay.lost.at)}"

    def next_rota(self, stay: Stay) -> Activity | None:
        """The first row of the rota that the unit takes over next week."""
        other = self.run.verdict.next_week_as.get(stay.unit.name)
        return None if other is None or self.week.settings.cycle == "off" else self.run.result.plan.rotas[other][0]

    def next_week(self, stay: Stay) -> str:
        """What a unit with no more work this week does after it, if the plan is repeated."""
        if stay.lost:
            return self.found_elsewhere(stay)
        first = self.next_rota(stay)
        if first is None:
            return "No more work planned"
        if first.kind == ActivityKind.SPARE:
            return "Next week: spare"
        return f"Next week: {self._work(first, self.week.clock.next_week(first.start))}"

    def _work(self, row: Activity, start: int) -> str:
        work = {
            ActivityKind.LOCAL: f"job {row.train}",
            ActivityKind.LIGHT: f"light to {row.destination}",
            ActivityKind.SHOP: "the shop",
        }.get(row.kind, f"train {row.train} for {row.destination}")
        return f"{work}, {self.when(row.origin, start)}" + ", carried" * (row.kind == ActivityKind.DEADHEAD)

    def outages(self, stay: Stay, start: int, end: float) -> list[Outage]:
        return [out for out in self.week.outages_of(stay.unit.name) if out.covers(start) or start <= out.start < end]

    def outage_text(self, stay: Stay, outage: Outage) -> str:
        start = f" from {self.when(stay.station, outage.start)}" if outage.start > self.week.start else ""
        until = "" if outage.until is None else f" until {self.when(stay.station, outage.until)}"
        return f"out of service{start}{until}"
