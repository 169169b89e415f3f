"""Every rule and every cost of a plan, worked out from the week and the plan alone."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from railway.model.instructions import LockRule
from railway.model.plan import Activity, ActivityKind, Plan
from railway.model.week import LockedTask, Locomotive, Task, TaskKey, Week
from railway.rules import prices
from railway.rules.consists import Shortfall, Status, carrying_faults, consist_faults, shortfall
from railway.rules.cycle import Finish, end_power, finish_from, match_rotas
from railway.rules.rota import Step, at_the_start, walk, walk_rota
from railway.rules.yard import YardCount, YardWork

# The parts that a row settles by itself and the rows before it, so that no later row can change them.
ROW_PARTS = ("fleet", "pulling", "deadhead", "light", "handling")
YARD_PARTS = ("coupling", "pattern")
# Prices from the settings on what a plan fails to do. Nobody is paid them.
PENALTY_PARTS = ("shortfall", "shop", "cycle", "locks")
COST_PARTS = (*ROW_PARTS, "shortfall", "shop", "cycle", *YARD_PARTS, "locks")
NOT_IN_TIMETABLE = "the timetable has no such leg or job"


@dataclass(frozen=True)
class Coverage:
    """The locomotives on one leg or job, the hp and tons that the working ones supply, and what is missing."""

    task: Task
    working: tuple[str, ...]
    carried: tuple[str, ...]
    hp: float
    tons: float
    missing: Shortfall

    @property
    def status(self) -> Status:
        return self.missing.status


@dataclass(frozen=True)
class Verdict:
    """What the check found. `coverage` follows the order of the week's tasks.

    `warnings` name what is legal but should not have been planned.
    """

    errors: tuple[str, ...]
    cost_parts: Mapping[str, float]
    coverage: tuple[Coverage, ...]
    locomotives_used: int
    finishes: Mapping[str, Finish]
    next_week_as: Mapping[str, str]
    open_rotas: tuple[str, ...]
    missing_end_hp: Mapping[str, float]
    yard: YardWork = field(default_factory=YardWork)
    warnings: tuple[str, ...] = ()
    broken_locks: tuple[LockedTask, ...] = ()

    @property
    def legal(self) -> bool:
        return not self.errors

    @property
    def cost(self) -> float:
        return sum(self.cost_parts.values())

    @property
    def money(self) -> float:
        """What the railway pays to run the plan. With `penalties` and `yard_cost` it makes up the cost."""
        return sum(self.cost_parts[part] for part in ROW_PARTS)

    @property
    def penalties(self) -> float:
        return sum(self.cost_parts.get(part, 0.0) for part in PENALTY_PARTS)

    @property
    def yard_cost(self) -> float:
        return sum(self.cost_parts.get(part, 0.0) for part in YARD_PARTS)

    @property
    def running_cost(self) -> float:
        """All but the yard cost. This is what the lower bound bounds."""
        return self.cost - self.yard_cost

    def count(self, status: Status) -> int:
        return sum(coverage.status == status for coverage in self.coverage)


# The solver, the database and the reports each check the same plan. Neither a week nor a plan ever changes.
_latest: deque[tuple[Week, Plan, Verdict]] = deque(maxlen=3)


def check_plan(week: Week, plan: Plan) -> Verdict:
    """List the rules that a plan breaks, and price it."""
    for its_week, its_plan, verdict in _latest.copy():
        if its_week is week and its_plan is plan:
            return verdict
    verdict = _Check(week, plan).verdict()
    _latest.append((week, plan, verdict))
    return verdict


class _Check:
    def __init__(self, week: Week, plan: Plan) -> None:
        self.week, self.plan, self.settings = week, plan, week.settings
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.cost = dict.fromkeys(COST_PARTS, 0.0)
        self.working: dict[TaskKey, list[Locomotive]] = defaultdict(list)
        self.carried: dict[TaskKey, list[str]] = defaultdict(list)
        self.visits: Counter[tuple[str, date]] = Counter()

    def verdict(self) -> Verdict:
        week, rotas = self.week, self.plan.rotas
        yard_count, finishes = YardCount(week), {}
        for name in rotas.keys() - week.locomotive_by_name:
            self.errors.append(f"Locomotive {name} is not in the fleet.")
            yard_count.add(walk_rota(week, Locomotive(name, ""), rotas[name]))
        self.errors.sort()
        for unit in week.locomotives:
            start = at_the_start(week, unit)
            steps = walk(week, start, rotas.get(unit.name, ()))
            self._rota(unit, steps)
            yard_count.add(steps)
            finishes[unit.name] = finish_from(week, steps[-1].after if steps else start)
        for (station, day), count in self.visits.items():
            if count > (capacity := week.shop_capacity(station, day)):
                self.errors.append(f"{count} shop visits start at {station} on {day}, but it takes {capacity}.")
        coverage = tuple(self._coverage(task) for task in week.tasks)
        next_week_as = match_rotas(week, self.plan, finishes)
        open_rotas = sorted(rotas.keys() - next_week_as.values()) if self.settings.cycle == "class" else []
        missing_end_hp = self._missing_end_hp(finishes)
        self.cost["cycle"] += len(open_rotas) * prices.open_rota_cost(self.settings)
        self.cost["cycle"] += prices.end_power_cost(self.settings, sum(missing_end_hp.values()))
        yard = yard_count.work()
        self.cost["coupling"] += prices.coupling_cost(self.settings, yard.couplings)
        self.cost["pattern"] += prices.pattern_cost(self.settings, yard.odd_units)
        broken_locks = tuple(locked for locked in week.locked_tasks if not self._keeps(locked))
        self.cost["locks"] += prices.lock_cost(self.settings, len(broken_locks))
        return Verdict(
            tuple(self.errors),
            self.cost,
            coverage,
            len(rotas),
            finishes,
            next_week_as,
            tuple(open_rotas),
            missing_end_hp,
            yard,
            tuple(self.warnings),
            broken_locks,
        )

    def _keeps(self, locked: LockedTask) -> bool:
        works = any(unit.name == locked.locomotive for unit in self.working.get(locked.task, ()))
        return works == (locked.rule == LockRule.MUST)

    def _fault(self, row: Activity, problem: str) -> None:
        self.errors.append(self._sentence(row, problem))

    def _sentence(self, row: Activity, problem: str) -> str:
        what = f"{row.kind} {row.train}".strip()
        when = self.week.clock.text(row.start)
        return f"Locomotive {row.locomotive}, {what} from {row.origin} at {when}: {problem}."

    def _rota(self, unit: Locomotive, steps: Sequence[Step]) -> None:
        week, outages = self.week, self.week.outages_of(unit.name)
        last_as_timetabled = False
        for step in steps:
            row, as_timetabled = step.row, self._activity(step, unit, len(steps))
            if row.class_name != unit.class_name:
                self._fault(row, f"its class is {unit.class_name}, not {row.class_name}")
            if not step.is_in_place:
                self._fault(row, f"the locomotive is at {step.before.station}")
            # Nobody can stay on from or for a leg that the timetable has otherwise.
            if step.slack < 0 and not (step.stays_on and last_as_timetabled and as_timetabled):
                self._fault(row, f"it starts {-step.slack} minutes before the locomotive is ready")
            if outages and any(outage.covers(row.start) for outage in outages):
                self._fault(row, "the locomotive is out of service")
            elif met := outages and [outage.start for outage in outages if outage.interrupts(row.start, row.end)]:
                self.warnings.append(self._sentence(row, f"it runs into the outage from {week.clock.text(met[0])}"))
            last_as_timetabled = as_timetabled
        for part, amount in prices.rota_costs(week, steps):
            self.cost[part] += amount
        visits = [step.row for step in steps if not step.task and step.row.kind == ActivityKind.SHOP]
        for row in visits[unit.shop_due is not None :]:
            self._fault(row, "only a locomotive with a shop_due visits the shop, and only once")
        self.cost["shop"] += prices.shop_cost(week, unit, visits[0].start if visits else None)

    def _activity(self, step: Step, unit: Locomotive, rota_length: int) -> bool:
        """Check one row by itself, and return whether it is on a task as the timetable has it."""
        week, row = self.week, step.row
        if step.task:
            return self._on_task(row, step.task, unit)
        if row.kind == ActivityKind.SPARE:
            if rota_length > 1 or row.origin != row.destination or not row.start == row.end == week.end:
                self._fault(row, "a spare has one row, at one station, starting and ending at the week's end")
            return False
        if not week.start <= row.start < week.end:
            self._fault(row, "it starts outside the week")
        if row.kind == ActivityKind.LIGHT:
            move = week.light_move_between.get((row.origin, row.destination))
            if move is None or move.minutes != row.end - row.start:
                self._fault(row, f"light_moves has no move to {row.destination} of {row.end - row.start} minutes")
            elif not move.allows(unit.class_name):
                self._fault(row, f"class {unit.class_name} may not run light to {row.destination}")
        elif row.kind == ActivityKind.SHOP:
            if row.origin != row.destination or row.end - row.start != unit.shop_minutes:
                self._fault(row, f"its visit takes {unit.shop_minutes / 60:g} hours at one station")
            self.visits[row.origin, week.clock.day(row.start)] += 1
        else:
            self._fault(row, NOT_IN_TIMETABLE)
        return False

    def _on_task(self, row: Activity, task: Task, unit: Locomotive) -> bool:
        if task.destination != row.destination or task.end != row.end:
            self._fault(row, NOT_IN_TIMETABLE)
            return False
        if row.kind == ActivityKind.DEADHEAD:
            self.carried[task.key].append(unit.name)
        else:
            if not task.allows(unit.class_name):
                self._fault(row, f"class {unit.class_name} is not allowed on it")
            self.working[task.key].append(unit)
        return True

    def _coverage(self, task: Task) -> Coverage:
        working, carried = self.working.get(task.key, []), self.carried.get(task.key, [])
        consist = [self.week.class_by_name[unit.class_name] for unit in working]
        missing = shortfall(task, consist, self.settings)
        faults = consist_faults(task, consist, self.settings)
        faults += carrying_faults(task, len(carried), missing.status, self.settings)
        for fault in faults:
            what = "Job" if task.local else "Train"
            self.errors.append(f"{what} {task.name} from {task.origin} at {self.week.clock.text(task.start)}: {fault}.")
        self.cost["shortfall"] += missing.cost
        hp, tons = sum([kind.hp for kind in consist]), sum([kind.tons for kind in consist])
        return Coverage(task, tuple([unit.name for unit in working]), tuple(carried), hp, tons, missing)

    def _missing_end_hp(self, finishes: Mapping[str, Finish]) -> dict[str, float]:
        end_hp = end_power(self.week, finishes)
        return {s.code: s.min_end_hp - end_hp[s.code] for s in self.week.stations if s.min_end_hp > end_hp[s.code]}
