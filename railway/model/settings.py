"""The settings of a week: its rules, its prices and how it is cut into windows."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from railway.model.method import SolverSettings


@dataclass(frozen=True)
class Settings:
    """The keys of `settings.toml`. A `Week` fills in a missing `week_start` from its first departure."""

    week_start: date | None = None
    timezone: str = "UTC"
    turn_minutes: int = 120
    max_active: int = 5
    max_deadhead: int = 5
    max_axles: int = 24
    tolerance: float = 0.10
    cycle: Literal["class", "off"] = "class"
    window_days: int = 3
    overlap_days: int = 1
    handling_cost: float = 100
    light_cost_per_km: float = 6
    short_hp_cost: float = 10
    short_ton_cost: float = 10
    short_unit_cost: float = 40_000
    uncovered_cost: float = 10_000
    late_cost_per_hour: float = 500
    missed_shop_cost: float = 50_000
    open_rota_cost: float = 20_000
    short_end_hp_cost: float = 10
    # For each change to the plan that a run starts from. It steers the search and is not part of the cost.
    change_cost: float = 1_000
    solver: SolverSettings = field(default_factory=SolverSettings)
    coupling_cost: float = 0
    pattern_cost: float = 0
    lock_cost: float = 200_000
