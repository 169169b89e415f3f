"""The settings by which a file that is no part of a week is read: an events file, or a plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path

from ingest.containers.sources import Source, find_tables
from ingest.conventions import Conventions
from ingest.findings import Findings
from ingest.readers.settings import read_settings
from railway import InputError, Problem, listed

REMEDY = "If it needs [columns], an encoding or the like, put them in a settings.toml beside it."


@contextmanager
def conventions_for(file: Path, weeks: Sequence[Path], findings: Findings) -> Iterator[Conventions]:
    """Those of a `settings.toml` beside the file, and for the rest those of `weeks`, the nearest first.

    `weeks` are folders or workbooks. Settings that are gone or at fault do not stop the reading, since a replan cannot
    wait for them. But that is said in a notice, or with the problems if the file then cannot be read.
    """
    sources, doubts = _sources(file, weeks)
    conventions = Conventions()
    for source in sources:
        own = Findings()
        given = read_settings(source, own)[1]
        place = str(source.path) + (f", sheet {source.sheet}" if source.sheet else "")
        if own.problems:
            doubts.append(f"Some of the settings in {place} are not used. {own.problems[0].message}")
        taken = {
            field.name: value
            for field in fields(given)
            if (value := getattr(given, field.name)) and not getattr(conventions, field.name)
        }
        if given.columns:
            taken["columns"] = {**given.columns, **conventions.columns}
        if taken:
            conventions = replace(conventions, **taken)
            findings.notices.append(f"{file.name}: read by the settings in {place} ({listed(taken)}).")
    findings.notices += [f"{file.name}: {doubt} {REMEDY}" for doubt in doubts]
    try:
        yield conventions
    except InputError as error:
        raise InputError(
            [*error.problems, *(Problem(file.name, None, None, text, REMEDY) for text in doubts)]
        ) from None


def _sources(file: Path, weeks: Sequence[Path]) -> tuple[list[Source], list[str]]:
    """Each place that holds settings, once, and a sentence if the week's first files are gone."""
    sources: list[Source] = []
    doubts = []
    with suppress(OSError):
        sources += [Source(beside)] if (beside := file.parent / "settings.toml").is_file() else []
    for week in weeks:
        try:
            sources += filter(None, [find_tables(week, Findings()).get("settings")])
        except InputError:
            if week == weeks[-1]:
                doubts.append(f"The week's files at {week} cannot be opened, so their settings are not used.")
    distinct: dict[tuple[Path, str | None], Source] = {}
    for source in sources:
        distinct.setdefault((source.path.resolve(), source.sheet), source)
    return list(distinct.values()), doubts
