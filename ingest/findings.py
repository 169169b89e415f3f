"""What reading turns up: problems, which stop it, and notices, which say how a file was understood."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ingest import limits
from railway import InputError, Problem, refusal


class BadValue(Exception):
    """One value that cannot be read. Whoever knows its file, row and column makes it a `Problem`."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy = message, remedy


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def add(self, problem: Problem) -> None:
        """For faults that may come in any number. Raises once there are more than anyone would read."""
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            message = f"Reading stopped after {limits.PROBLEMS:,} problems."
            self.problems.append(Problem(problem.file, problem.row, None, message, "Mend these and try again."))
            self.raise_problems()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Go on after a file that cannot be read, so that the faults of the others are listed with it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(sorted(dict.fromkeys(self.problems), key=lambda fault: (fault.file, fault.row or 0)))


@contextmanager
def accessing(file: str | Path, action: str = "read") -> Iterator[None]:
    """Word the system's errors as ours."""
    try:
        yield
    except OSError as error:
        message = f"It cannot be {action}: {error.strerror or error}."
        raise refusal(file, message, "Check the path, its permissions and the disk.") from None


def quoted(text: str) -> str:
    """A user's text, short and safe to print."""
    shown = "".join(char if char.isprintable() else " " if char.isspace() else "?" for char in text[:60])
    return f"'{shown}{'...' if len(text) > 60 else ''}'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"
