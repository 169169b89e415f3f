"""Trips that are one train, listed more than once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ingest.findings import counted
from ingest.gtfs.feed import Feed
from ingest.gtfs.names import Ways, is_train_number
from ingest.gtfs.trips import Run, Trip
from ingest.values.names import code_key

# The most by which a new timetable moves a train that is still taken for the same one.
RETIMED_MINUTES = 30
MOST_COMPARED = 20


def without_duplicates(feed: Feed, runs: Sequence[Run], ways: Ways) -> list[Run]:
    copies, versions = dict(_copies(runs, ways)), list[int]()
    rest = [run for at, run in enumerate(runs) if at not in copies]
    text = "left out as duplicates, with the same stations and times as another trip"
    feed.notice(f"{counted(len(copies), 'departure')} {text}", (runs[at].trip.id for at in copies))
    renamed = [
        f"{name} as {kept.trip.short_name}"
        for at, kept in copies.items()
        if (name := runs[at].trip.short_name) and code_key(name) != code_key(kept.trip.short_name)
    ]
    advice = "If they need units of their own, add them to the week."
    feed.notice("Of those, some have another name, and are taken to run coupled", renamed, advice)
    doubtful = []
    for group in _under_one_number(rest, ways):
        newest = max((rest[at] for at in group), key=lambda run: run.trip.service.begins)
        if _are_versions([rest[at] for at in group], ways):
            versions += [at for at in group if rest[at] is not newest]
        elif len({id(rest[at].trip.service) for at in group}) > 1:
            doubtful.append(newest.trip.short_name)
    text = "left out because a timetable that begins later has the same train on that day, at slightly other times"
    feed.notice(f"{counted(len(versions), 'departure')} {text}", (rest[at].trip.id for at in versions))
    text = "Under way twice at once between the same stations, under different services, and both are kept"
    feed.notice(text, doubtful, "If they are two versions of one train, take one out of the week.")
    return [rest[at] for at in sorted(set(range(len(rest))).difference(versions))]


def _copies(runs: Sequence[Run], ways: Ways) -> Iterator[tuple[int, Run]]:
    """The position of each duplicate, and the run that is kept for it: one with a number, if there is one."""
    kept: dict[tuple[int, int, tuple[str, ...]], list[Run]] = defaultdict(list)
    rank = {trip: (not is_train_number(trip), not trip.short_name) for trip in ways}
    for at, run in sorted(enumerate(runs), key=lambda pair: rank[pair[1].trip]):
        others = kept[run.start, run.end, ways[run.trip]]
        if same := next((other for other in others[:MOST_COMPARED] if _same_times(run.trip, other.trip)), None):
            yield at, same
        else:
            others.append(run)


def _same_times(a: Trip, b: Trip) -> bool:
    """At the stops between the ends, to the minute, and wherever both give a time."""
    return all(
        mine is None or theirs is None or abs((mine - a.leaves) - (theirs - b.leaves)) < 60
        for one, other in zip(a.calls[1:-1], b.calls[1:-1], strict=True)
        for mine, theirs in ((one.arrives, other.arrives), (one.leaves, other.leaves))
    )


def _under_one_number(runs: Sequence[Run], ways: Ways) -> Iterator[list[int]]:
    """The positions of all a day's runs with one number and the same ends, if they are under way together."""
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    numbers = {trip: code_key(trip.short_name) for trip in ways if is_train_number(trip) and not trip.starts}
    for at, run in enumerate(runs):
        if number := numbers.get(run.trip):
            groups[number, run.day, ways[run.trip][0], ways[run.trip][-1]].append(at)
    for group in groups.values():
        if len(group) > 1 and max(runs[at].start for at in group) < min(runs[at].end for at in group):
            yield group


def _are_versions(runs: list[Run], ways: Ways) -> bool:
    begins, starts = sorted(run.trip.service.begins for run in runs), [run.start for run in runs]
    return (
        len({ways[run.trip] for run in runs}) == 1
        and all(earlier < later for earlier, later in pairwise(begins))
        and max(starts) - min(starts) <= RETIMED_MINUTES
    )
