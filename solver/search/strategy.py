"""The choices that steer a search."""

from __future__ import annotations

from dataclasses import dataclass, fields

from railway.model.method import Corrector, Distance, Extrapolation, Search, SolverSettings, Tactic


@dataclass(frozen=True)
class Strategy:
    """The search's part of the `[solver]` settings. With `decisions` of one the search is complete."""

    tactic: Tactic = "last_best"
    decisions: int = 1
    acceleration: float = 1.0
    search: Search = "depth_first"
    extrapolation: Extrapolation = "adapted"
    distance: Distance = "weighted"
    corrector: Corrector = "off"
    deteriorations: bool = False
    fix_above_one: bool = False

    @classmethod
    def of(cls, method: SolverSettings) -> Strategy:
        """From resolved settings."""
        return cls(**{part.name: getattr(method, part.name) for part in fields(cls)})

    @property
    def complete(self) -> bool:
        return self.decisions <= 1
