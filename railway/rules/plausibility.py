"""What a timetable says that cannot be true, and so is most likely a slip in its file."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

from railway.model.grouping import grouped
from railway.model.week import Task, Week
from railway.rules.geography import doubles_back, km_between, point_of
from railway.rules.rota import ready_after

HOUR, DAY = 60, 24 * 60
EXAMPLES = 3
# Averages from start to stop: above those of any high-speed train, and of any freight train or light engine.
FASTEST_KMH, FASTEST_FREIGHT_KMH = 350, 200
# Minutes, and the km/h below which a longer run is a crawl. Real trips take hours over a few km, waiting in yards.
CRAWLS = ((2 * HOUR, 2), (12 * HOUR, 10))
# A daily train that leaves this shortly before it arrives is not yesterday's, which would have stood most of a day.
JUST_BEFORE = 6 * HOUR
# Two runs of a daily train are further apart than this, even if one is retimed.
SAME_DAY = 18 * HOUR
LONGEST_ROUND = 50


def timetable_warnings(week: Week) -> Iterator[str]:
    legs = [task for task in week.tasks if not task.local]
    if not legs:
        what = "no leg starts in this week, only local jobs" if week.tasks else "no leg or job starts in this week"
        yield f"The timetable is empty: {what}. If trains should run, check the trains table and week_start."
    several = [own for own in grouped(legs, lambda leg: leg.name).values() if len(own) > 1]
    yield from _leg_speeds(week, legs)
    yield from _light_speeds(week)
    yield from _early_departures(week, several)
    yield from _doubling_back(week, several)
    yield from _twice_at_once(week, several)


def _warning(count: int, noun: str, fault: str, examples: Iterable[str], advice: str) -> Iterator[str]:
    if count:
        more = f"; and {count - EXAMPLES:,} more" if count > EXAMPLES else ""
        shown = "; ".join(islice(examples, EXAMPLES))
        yield f"{fault.format(f'{count:,} {noun}' + 's' * (count > 1))}: {shown}{more}. {advice}"


def _named(week: Week, leg: Task) -> str:
    return f"{leg.name} from {leg.origin} to {leg.destination} at {week.clock.text(leg.start)}"


def _too_fast(km: float, minutes: int, fastest: int) -> bool:
    # Times are rounded to the minute, which matters on a short run.
    return km * HOUR > fastest * (minutes + 1)


def _crawls(km: float, minutes: int) -> bool:
    return any(minutes > longer_than and 0 < km * HOUR < kmh * minutes for longer_than, kmh in CRAWLS)


def _pace(km: float, minutes: int) -> str:
    return f"{km:,.6g} km in {minutes // HOUR} h {minutes % HOUR:02d} min"


def _leg_speeds(week: Week, legs: Sequence[Task]) -> Iterator[str]:
    points = {station.code: point_of(station) for station in week.stations}

    def least_km(leg: Task) -> float:
        origin, destination = points[leg.origin], points[leg.destination]
        return leg.km or (round(km_between(origin, destination)) if origin and destination else 0)

    def examples(found: list[Task]) -> Iterator[str]:
        for leg in found:
            measure = "" if leg.km else " by the stations' lat and lon"
            yield f"{_named(week, leg)}, {_pace(least_km(leg), leg.end - leg.start)}{measure}"

    fast = [
        leg
        for leg in legs
        if _too_fast(least_km(leg), leg.end - leg.start, FASTEST_FREIGHT_KMH if leg.tons else FASTEST_KMH)
    ]
    advice = "Check the times, the stations' time zones, and that the distance is right and in km."
    yield from _warning(len(fast), "leg", "{} would be faster than any such train runs", examples(fast), advice)
    # A leg that ends where it starts may be a works train, which stands for most of its time.
    slow = [leg for leg in legs if leg.origin != leg.destination and _crawls(leg.km, leg.end - leg.start)]
    advice = "Check km and the arrival's date. An arrival with no date that is before the departure is the next day's."
    yield from _warning(len(slow), "leg", "{} would run at a crawl", examples(slow), advice)


def _light_speeds(week: Week) -> Iterator[str]:
    fast = [move for move in week.light_moves if _too_fast(move.km, move.minutes, FASTEST_FREIGHT_KMH)]
    slow = [move for move in week.light_moves if _crawls(move.km, move.minutes)]
    for moves, fault in ((fast, "{} would be faster than any locomotive runs"), (slow, "{} would run at a crawl")):
        examples = (f"{move.origin} to {move.destination}, {_pace(move.km, move.minutes)}" for move in moves)
        advice = "Check that the time is in minutes and the distance in km."
        yield from _warning(len(moves), "light move", fault, examples, advice)


def _early_departures(week: Week, trains: Sequence[list[Task]]) -> Iterator[str]:
    """One example for each train, since a slip in a repeating row may show on one of its days only."""
    overnight: list[tuple[Task, Task]] = []
    others: list[tuple[Task, Task]] = []
    for legs in trains:
        if pair := next(_early_pairs(week, legs), None):
            arriving, leaving = pair
            next_day = leaving.start + DAY
            waits = 0 <= next_day - arriving.end < DAY // 2
            past_midnight = waits and week.clock.day(next_day) > week.clock.day(arriving.start)
            (overnight if past_midnight else others).append(pair)
    for pairs, fault, advice in (
        (
            overnight,
            "In {}, a leg after midnight seems dated a day too early, so it leaves before its own train arrives",
            "Date each such leg by the day it leaves, not the train's first day. With days, add +1 to its times.",
        ),
        (
            others,
            "In {}, a leg leaves before its own train arrives",
            "No unit can stay on for it. Correct the times, or give different trains different names.",
        ),
    ):
        examples = (
            f"{leaving.name} leaves {leaving.origin} at {week.clock.text(leaving.start)} but arrives there from "
            f"{arriving.origin} at {week.clock.text(arriving.end)}"
            for arriving, leaving in pairs
        )
        yield from _warning(len(pairs), "train", fault, examples, advice)


def _early_pairs(week: Week, legs: list[Task]) -> Iterator[tuple[Task, Task]]:
    """One train's arrivals, each with a departure that should have waited for it."""
    moving = [leg for leg in legs if leg.origin != leg.destination]
    arrivals = grouped(moving, lambda leg: leg.destination)
    for station, leaving_legs in grouped(moving, lambda leg: leg.origin).items():
        if station not in arrivals:
            continue
        arriving_legs = sorted(arrivals[station], key=lambda leg: leg.end)
        waits, stranded = _waits(week, arriving_legs, leaving_legs)
        for leaving, wait in zip(leaving_legs, waits, strict=True):
            following = bisect_right(arriving_legs, leaving.start, key=lambda leg: leg.end)
            if following == len(arriving_legs):
                break
            arriving = arriving_legs[following]
            early, under_way = arriving.end - leaving.start, arriving.start <= leaving.start
            just_misses = under_way and early <= JUST_BEFORE and (wait is None or wait > DAY // 2)
            # With no arrival left over, the train simply starts here on some days.
            unmatched = wait is None and stranded and (under_way or early <= DAY)
            if just_misses or (unmatched and not _leads_to(week, leaving, arriving)):
                yield arriving, leaving


def _waits(week: Week, arriving: list[Task], leaving: list[Task]) -> tuple[list[int | None], bool]:
    """How long each departure's train has stood, if one came within a day; and whether any arrival goes no further.

    The week is taken to repeat, so that Monday's first legs continue the trains of the Sunday before.
    """
    length = week.end - week.start
    ends = sorted((leg.end - week.start) % length for leg in arriving)
    waits: list[int | None] = []
    continued = set()
    for leg in leaving:
        minute = leg.start - week.start
        last = (bisect_right(ends, minute) - 1) % len(ends)
        wait = (minute - ends[last]) % length
        waits.append(wait if wait <= DAY and last not in continued else None)
        if wait <= DAY:
            continued.add(last)
    return waits, len(continued) < len(ends)


def _leads_to(week: Week, first: Task, last: Task) -> bool:
    """Whether the train makes a round trip, which of course leaves its home before it arrives there."""
    key = first.key
    for _ in range(LONGEST_ROUND):
        if key not in week.onward or key.start >= last.start:
            break
        key = week.onward[key]
    return key == last.key


def _doubling_back(week: Week, trains: Sequence[list[Task]]) -> Iterator[str]:
    found = []
    for leg in (leg for legs in trains for leg in legs):
        if (key := week.onward.get(leg.key)) and key.start < ready_after(week, leg):
            back = week.task_by_key[key]
            if doubles_back(*(week.station_by_code[code] for code in (leg.origin, back.origin, back.destination))):
                found.append((leg, back))
    examples = (
        f"{_named(week, back)}, {back.start - leg.end} min after it came from {leg.origin}, where a turn takes "
        f"{ready_after(week, leg) - leg.end}"
        for leg, back in found
    )
    advice = (
        "Under one name a unit stays on and skips the turn time. Unless it can, give the way back a name of its own."
    )
    yield from _warning(len(found), "leg", "On {}, a train doubles back without a turn", examples, advice)


def _twice_at_once(week: Week, trains: Sequence[list[Task]]) -> Iterator[str]:
    pairs = [pair for legs in trains if (pair := next(_overlaps(legs), None))]
    examples = (f"{_named(week, first)} and {_named(week, second)}" for first, second in pairs)
    advice = "If a row is repeated, take it out. If they are different trains or portions, give each its own name."
    yield from _warning(len(pairs), "train", "{} would be under way twice at once", examples, advice)


def _overlaps(legs: list[Task]) -> Iterator[tuple[Task, Task]]:
    """Legs of one train at one time that cannot be the runs of different days."""
    if all(first.end <= second.start for first, second in pairwise(legs)):
        return
    left: dict[str, Task] = {}
    bound_for: dict[str, Task] = {}
    lines, longest = _lines(legs), legs[0]
    for leg in legs:
        if (other := left.get(leg.origin)) and leg.start < min(other.end, other.start + SAME_DAY):
            yield other, leg
        if (other := bound_for.get(leg.destination)) and leg.start < other.end and abs(leg.end - other.end) < SAME_DAY:
            yield other, leg
        if leg.start < longest.end and lines[leg.origin] != lines[longest.origin]:
            yield longest, leg
        left[leg.origin] = bound_for[leg.destination] = leg
        longest = leg if leg.end > longest.end else longest


def _lines(legs: list[Task]) -> dict[str, str]:
    """For each station, one that stands for all those which the legs join it to."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for leg in legs:
        neighbours[leg.origin].add(leg.destination)
        neighbours[leg.destination].add(leg.origin)
    lines: dict[str, str] = {}
    for first in neighbours:
        waiting = [first]
        while waiting:
            if (station := waiting.pop()) not in lines:
                lines[station] = first
                waiting += neighbours[station]
    return lines
