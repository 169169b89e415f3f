"""Where each table of a week is: a file of a folder, or a sheet of a workbook."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ingest import limits
from ingest.containers.marks import Marks
from ingest.containers.text import HEADER_ROWS, HeaderScore, Rows, text_rows
from ingest.containers.workbook import Workbook
from ingest.findings import Findings, accessing
from ingest.schema import SETTINGS, WEEK_TABLES, Layout
from ingest.spelling import name_key, nearest, words
from railway import Problem, listed, refusal
from railway.messages import mention

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
TABLE_FILES = (".csv", ".tsv", ".tab", ".txt", ".parquet", ".toml", *WORKBOOKS, *OTHER_WORKBOOKS)
LAYOUTS = (*WEEK_TABLES, SETTINGS)


@dataclass(frozen=True)
class Source:
    """A file, or one sheet of a workbook."""

    path: Path
    book: Workbook | None = None
    sheet: str | None = None

    @property
    def label(self) -> str:
        return self.path.name if self.sheet is None else f"{self.path.name}, sheet {self.sheet}"

    @property
    def title(self) -> str:
        """Windows hides extensions, so people save trains.csv.csv."""
        stem = Path(self.path.stem)
        return self.sheet or (stem.stem if stem.suffix.lower() in TABLE_FILES else stem.name)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_text(self) -> bool:
        return self.suffix not in (".parquet", *WORKBOOKS)

    @property
    def hidden(self) -> bool:
        return self.book is not None and self.sheet in self.book.index.hidden

    def is_named_for(self, layout: Layout) -> bool:
        return name_key(self.title) in layout.file_keys

    def candidates(self) -> list[Source]:
        """Of a whole workbook, every sheet, with the hidden ones last."""
        if self.suffix in OTHER_WORKBOOKS:
            raise refusal(self.label, f"{self.suffix} workbooks are not read.", "Save it as xlsx or CSV.")
        if self.suffix not in WORKBOOKS or self.book is not None:
            return [self]
        return _sheets(self.path)

    @contextmanager
    def open(
        self, layout: Layout, encoding: str | None, score: HeaderScore, marks: Marks | None = None
    ) -> Iterator[tuple[str, Rows]]:
        """How it is read, and its numbered rows."""
        marks = marks or Marks()
        with accessing(self.path):
            limits.check_bytes(self.label, self.path.stat().st_size, limits.FILE_BYTES)
            if self.book is not None and self.sheet is not None:
                how = "workbook" + ", whose dates count from 1904" * self.book.index.from_1904
                yield how, self.book.rows(self.sheet, self.label, layout.most_rows, marks)
            elif self.suffix == ".parquet":
                from ingest.containers.parquet import parquet_rows

                yield "Parquet", parquet_rows(self.path, layout.most_rows, marks)
            else:
                with self.path.open("rb") as data:
                    yield text_rows(self.label, data, encoding, score)


def single_file(path: Path) -> Source:
    with accessing(path):
        if not path.is_file():
            raise refusal(path, "It is not a file." if path.exists() else "There is no such file.", "Check the path.")
    return Source(path)


def find_tables(path: Path, findings: Findings) -> dict[str, Source]:
    """The source of each table that the week has, the settings among them."""
    with accessing(path):
        if path.is_dir():
            sources = _in_folder(path)
        elif not path.exists():
            raise refusal(path, "There is no such folder or workbook.", "Check the path.")
        elif path.suffix.lower() in WORKBOOKS:
            sources = _sheets(path)
            beside = path.with_name("settings.toml")
            if beside.is_file() and not any(sheet.is_named_for(SETTINGS) for sheet in sources):
                sources.append(Source(beside))
        else:
            remedy = "Save it as xlsx." if path.suffix.lower() in OTHER_WORKBOOKS else "Name the folder that holds it."
            raise refusal(path, "A week is a folder of tables or one xlsx workbook, and this is neither.", remedy)
    found = _match(sources, findings)
    spare = [source for source in sources if source not in found.values()]
    for layout in LAYOUTS:
        if layout.name not in found:
            _explain_absence(path, layout, spare, findings)
        elif passed_over := [sheet for sheet in spare if sheet.hidden and sheet.is_named_for(layout)]:
            findings.notices.append(passed_over_notice(found[layout.name], passed_over))
            spare = [source for source in spare if source not in passed_over]
    if spare:
        findings.notices.append(f"Not read, being no table of a week: {listed(s.sheet or s.label for s in spare)}.")
    return found


def passed_over_notice(read: Source, others: Sequence[Source]) -> str:
    names = listed(other.title + " (hidden)" * other.hidden for other in others)
    return f"{read.label}: this is read, and not {names}. To have another read, delete this one."


def _sheets(path: Path) -> list[Source]:
    book = Workbook(path)
    return [Source(path, book, sheet) for sheet in book.sheets]


def _in_folder(folder: Path) -> list[Source]:
    """Its files; but if they lack a table that every week has, a workbook of several tables counts as its sheets."""
    # "~$" marks the lock file of an open workbook.
    files = [Source(path) for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    files = [file for file in files if file.suffix in TABLE_FILES and file.path.is_file()]
    titles = {name_key(file.title) for file in files}
    if all(titles.intersection(layout.file_keys) for layout in LAYOUTS if layout.required):
        return files
    sources = []
    for file in files:
        sheets = _sheets(file.path) if file.suffix in WORKBOOKS else []
        tables = [sheet for sheet in sheets if any(map(sheet.is_named_for, LAYOUTS))]
        sources += sheets if len(tables) > 1 else [file]
    return sources


def _mentions(source: Source, layout: Layout) -> bool:
    """Whether its name holds the table's among other words, as in "Trains week 12"."""
    parts = words(source.title)
    runs = {"".join(parts[first : first + length]) for first in range(len(parts)) for length in (1, 2, 3)}
    return bool(runs.intersection(layout.file_keys))


def _has_headers(sheet: Source, layout: Layout) -> bool:
    with sheet.open(layout, None, len) as (_, rows):
        return any(sum(name_key(cell) in layout.headers for cell in row) > 1 for _, row in islice(rows, HEADER_ROWS))


def _match(sources: Sequence[Source], findings: Findings) -> dict[str, Source]:
    """What the planner can see comes before a hidden sheet, and then the better name before the worse."""
    ranked: dict[str, dict[tuple[bool, int], list[Source]]] = defaultdict(lambda: defaultdict(list))
    for source in sources:
        if named := [layout for layout in LAYOUTS if source.is_named_for(layout)]:
            ranked[named[0].name][source.hidden, name_key(source.title) != named[0].file_keys[0]].append(source)
            continue
        # An optional table needs its very name, or "outages last year" would be planned with.
        mentioned = [layout for layout in LAYOUTS if _mentions(source, layout) and not layout.newer]
        if len(mentioned) == 1 and (layout := mentioned[0]).required:
            # "Notes on classes" must not displace a table that is only tucked away.
            tucked_away = any(other.hidden and other.is_named_for(layout) for other in sources)
            behind = source.hidden or (tucked_away and source.book is not None and not _has_headers(source, layout))
            ranked[layout.name][behind, 2].append(source)
    found = {}
    for name, by_rank in ranked.items():
        found[name], *rivals = by_rank[min(by_rank)]
        if rivals:
            message = f"{listed(rival.label for rival in rivals)} could be the {name} table too."
            findings.problems.append(Problem(found[name].label, None, None, message, "Keep only one of them here."))
    return found


def _explain_absence(path: Path, layout: Layout, spare: Sequence[Source], findings: Findings) -> None:
    for source in spare:
        remedy = f"Name it {layout.name} to have it read, or something unlike that to leave it out."
        near = nearest(name_key(source.title), layout.file_keys[:1]) and not _mentions(source, layout)
        if near and not layout.newer:
            findings.problems.append(Problem(source.label, None, None, f"Its name is nearly {layout.name}.", remedy))
            return
        if near or _mentions(source, layout):
            findings.notices.append(f"{source.label} may be the {layout.name} table, but is not read. {remedy}")
    if layout.required:
        remedy = f"Add {layout.name}.csv." if path.is_dir() else f"Add a sheet named {layout.name}."
        remedy += " " + mention("example", "`locoplan example tiny FOLDER` writes a week to start from.")
        findings.problems.append(Problem(str(path), None, None, f"There is no {layout.name} table.", remedy))
