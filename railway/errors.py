"""Faults in what a user gave us, worded so that they can be mended."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from railway.messages import joined


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, from 1 at the top of the file."""

    file: str
    row: int | None
    column: str | None
    message: str
    remedy: str

    @property
    def text(self) -> str:
        """What is wrong and what to do, without the place."""
        return joined((self.message, self.remedy))

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row is not None else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.text}".strip()


class InputError(ValueError):
    """Bad input, with every problem found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def refusal(file: str | Path, message: str, remedy: str, row: int | None = None) -> InputError:
    """Bad input with a single problem."""
    return InputError([Problem(str(file), row, None, message, remedy)])
