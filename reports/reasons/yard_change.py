"""What a change to a few rotas does to the yard cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from railway import Activity, Locomotive, LocomotiveClass, Run, Task, Week
from railway.rules import prices
from railway.rules.rota import Step, walk_rota
from railway.rules.yard import YardCount, company
from reports.movements import Stay, Transfer


class YardChange:
    def __init__(self, run: Run) -> None:
        self.week, self.rotas, self.settings = run.week, run.result.plan.rotas, run.week.settings
        self.priced = prices.prices_the_yard(self.settings)
        self._couplings = run.verdict.yard.couplings_by_task
        self._service = {leg.key: service for service in run.verdict.yard.services for leg in service.legs}
        self._on = {coverage.task.key: coverage.working + coverage.carried for coverage in run.verdict.coverage}
        self._steps = cache(lambda name: walk_rota(run.week, run.week.locomotive_by_name[name], self.rotas[name]))
        # How many units each task takes from each source.
        self._links = Counter(
            (company(before), row.task_key)
            for rota in (self.rotas.values() if self.priced else ())
            for before, row in zip((None, *rota), rota, strict=False)
        )

    def added_cost(self, task: Task, units: Sequence[Locomotive], rotas: Mapping[str, Sequence[Activity]]) -> float:
        """Exact, for rotas that change no pulling units but the task's. Their `units` may be new to the fleet.

        Counting the whole week for every remedy would be slow, so only the tasks that can differ are counted.
        """
        if not self.priced:
            return 0.0
        keys = {leg.key for leg in self._service[task.key].legs} if task.key in self._service else {task.key}
        for name, rota in rotas.items():
            old = self.rotas.get(name, ())
            kept = set(zip((None, *old), old, strict=False))
            steps = zip((None, *rota), rota, strict=False)
            keys.update(row.task_key for before, row in steps if row.task_key and (before, row) not in kept)
        tasks = tuple(self.week.task_by_key[key] for key in keys)
        part = Week(tasks, (), (), settings=self.settings)
        present = {name: self._steps(name) for key in keys for name in self._on[key]}
        changed = {unit.name: walk_rota(self.week, unit, rotas[unit.name]) for unit in units}
        return self._cost(part, present | changed) - self._cost(part, present)

    def _cost(self, part: Week, walks: Mapping[str, Sequence[Step]]) -> float:
        count = YardCount(part)
        for steps in walks.values():
            count.add(steps)
        work = count.work()
        return prices.coupling_cost(self.settings, work.couplings) + prices.pattern_cost(self.settings, work.odd_units)

    def estimate(self, stay: Stay, task: Task, out: Transfer | None, back: Transfer | None) -> float:
        """Good enough to prefer a unit that arrives with the task's own, and is not taken out of another consist."""
        if not self.priced:
            return 0.0
        joins = out is not None or not self._links[company(stay.before), task.key]
        next_task = stay.after.task_key if stay.after else None
        rejoins = next_task is not None and self._links[company(stay.before), next_task] > 1
        rides = sum(way is not None and way.leg is not None for way in (out, back))
        odd = not self._lacks(task, self.week.class_by_name[stay.unit.class_name])
        return prices.coupling_cost(self.settings, joins + rejoins + rides) + prices.pattern_cost(self.settings, odd)

    def _lacks(self, task: Task, kind: LocomotiveClass) -> bool:
        service = self._service.get(task.key)
        if service is None or kind.name not in service.usual:
            return False
        consist = service.consists[[leg.key for leg in service.legs].index(task.key)]
        return consist.get(kind.name, 0) < service.usual[kind.name]

    def at_stake(self, task: Task) -> float:
        """The yard cost of the task's couplings and of its service, which another consist might save."""
        odd_units = sum(self._service[task.key].odd_units) if task.key in self._service else 0
        couplings = self._couplings.get(task.key, 0)
        return prices.coupling_cost(self.settings, couplings) + prices.pattern_cost(self.settings, odd_units)
