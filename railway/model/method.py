"""The `[solver]` table of the settings: the parts of the branch-and-price that a user may choose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Literal

MethodName = Literal["default", "rouillon", "ziarati"]
Tactic = Literal["last_best", "worst", "ambivalent", "earliest"]
Search = Literal["dive", "depth_first", "best_first", "best_expectation"]
Extrapolation = Literal["local", "optimistic", "adapted"]
Distance = Literal["plain", "weighted"]
Corrector = Literal["off", "one", "several"]


class UnsetLimit(int):
    """Seconds that the user did not choose, so that a search may end sooner if it stalls."""


UNSET_LIMIT = UnsetLimit(600)


@dataclass(frozen=True)
class SolverSettings:
    """Each field left at None takes the value of the chosen method. Numbers are those of Rouillon (2004)."""

    formulation: Literal["consists", "routes"] | None = None
    tactic: Tactic | None = None
    decisions: int | None = None  # D, the most that a node takes unless time is short
    acceleration: float | None = None  # A in (3.28) and (5.43)
    search: Search | None = None
    extrapolation: Extrapolation | None = None
    distance: Distance | None = None
    corrector: Corrector | None = None
    deteriorations: bool | None = None  # section 5.1
    fix_above_one: bool | None = None  # section 5.2
    tighten: bool | None = None  # section 1.3.1, routes only
    two_consist_cuts: bool | None = None  # section 1.3.1, routes only


_ZIARATI = SolverSettings(
    formulation="routes",
    tactic="last_best",
    decisions=40,
    acceleration=40.0,
    search="dive",
    extrapolation="adapted",
    distance="weighted",
    corrector="off",
    deteriorations=False,
    fix_above_one=False,
    tighten=True,
    two_consist_cuts=False,
)
PRESETS: Mapping[MethodName, SolverSettings] = {
    "ziarati": _ZIARATI,
    "rouillon": replace(_ZIARATI, tactic="ambivalent", search="best_expectation", corrector="one"),
    "default": replace(_ZIARATI, formulation="consists", tactic="earliest", decisions=9, corrector="one"),
}


def baseline_of(method: SolverSettings) -> SolverSettings:
    """The baseline's dive, on the same formulation and with as many decisions at a node."""
    return replace(
        method, tactic="last_best", search="dive", corrector="off", deteriorations=False, fix_above_one=False
    )


def resolve(method_name: MethodName, settings: SolverSettings) -> SolverSettings:
    """The method's preset with the user's settings on top, so that no field is None."""
    given = {name: value for name, value in asdict(settings).items() if value is not None}
    return replace(PRESETS[method_name], **given)
