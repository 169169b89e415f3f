"""The settings that say how a railway writes its files. They steer reading and are no part of the `Week`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class Conventions:
    """None leaves a matter to the evidence of the files.

    `columns` maps a table's name ("" for every table) and a header's key to the name that it stands for, or to ""
    if the column is to be left out.
    """

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    clock_change: Literal["earlier", "later"] | None = None
    columns: Mapping[tuple[str, str], str] = field(default_factory=dict)
    days_of: Literal["leg", "train"] | None = None
