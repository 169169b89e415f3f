"""What a container knows of its rows and columns besides their text."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from ingest.findings import BadValue


@dataclass
class Marks:
    """Filled in as the rows are read. Rows count from 1 and columns from 0.

    `doubtful_zeros` are formulas' results that may be a writer's placeholders. `may_be_struck` tells of a conditional
    format that strikes text out, which only a spreadsheet program can work out.
    """

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    struck: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    may_be_struck: bool = False
    doubtful_zeros: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    unreadable_columns: dict[int, BadValue] = field(default_factory=dict)
