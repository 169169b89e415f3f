"""The `[solver]` table of the settings: the parts of the branch-and-price that a user may choose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

MethodName = Literal["default", "rouillon", "ziarati"]


@dataclass(frozen=True)
class SolverSettings:
    """Each field left at None takes the value of the chosen method."""

    formulation: Literal["consists", "routes"] | None = None
