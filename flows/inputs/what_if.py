"""The variants that a study plans."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from railway import InputError, Problem, Week
from railway.operations import variants

USUAL_FLEETS = (85.0, 90.0, 95.0, 105.0)


@dataclass(frozen=True)
class WhatIf:
    """Each value gives one variant. With none at all, the study is of the fleet's size."""

    fleet: tuple[float, ...] = ()
    retire: tuple[str, ...] = ()
    hire: tuple[tuple[str, int], ...] = ()
    heavier: tuple[float, ...] = ()
    # Each is a coupling_cost and a pattern_cost.
    yard_prices: tuple[tuple[float, float], ...] = ()

    def weeks(self, week: Week, source: Path) -> dict[str, Week]:
        """The week as it is, then each variant, by name."""
        named = [("--retire", name) for name in self.retire] + [("--hire", name) for name, _ in self.hire]
        known = f"Its classes are {', '.join(week.class_by_name)}."
        problems = [
            Problem(flag, None, None, f"{source} has no class {name}.", known)
            for flag, name in named
            if name not in week.class_by_name
        ]
        if self.heavier and not any(task.hp or task.tons for task in week.tasks):
            message = f"No leg of {source} has tons or hp, so none can be made heavier."
            problems.append(Problem("--heavier", None, None, message, "Fill in those columns, or leave this out."))
        if problems:
            raise InputError(problems)
        weeks = {"As it is": week}
        for share in USUAL_FLEETS if self == WhatIf() else self.fleet:
            if share != 100:
                weeks[f"Fleet at {share:g}%"] = variants.with_fleet(week, share)
        for name in self.retire:
            weeks[f"Class {name} retired"] = variants.without_class(week, name)
        for name, units in self.hire:
            weeks[f"{units} more {name} hired"] = variants.with_hired(week, name, units)
        for share in filter(None, self.heavier):
            way = "heavier" if share > 0 else "lighter"
            weeks[f"Trains {abs(share):g}% {way}"] = variants.with_heavier_trains(week, share)
        for coupling, pattern in self.yard_prices:
            if (priced := variants.with_yard_prices(week, coupling, pattern)) != week:
                weeks[f"Yard prices {coupling:,.15g}/{pattern:,.15g}"] = priced
        return weeks

    def left_out(self, week: Week) -> list[str]:
        """A notice for each value that names the week as it is, and so gives no variant."""
        own = (week.settings.coupling_cost, week.settings.pattern_cost)
        values = {
            "--fleet 100": 100 in self.fleet,
            "--heavier 0": 0 in self.heavier,
            f"--yard-prices {own[0]:.15g}/{own[1]:.15g}": own in self.yard_prices,
        }
        return [f"{value} is the week as it is, so it gives no variant." for value, given in values.items() if given]
