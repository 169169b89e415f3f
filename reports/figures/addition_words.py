"""What a unit that is added to the plan would do, and what would come of it."""

from __future__ import annotations

from railway import Activity, ActivityKind, Status, Week
from railway.model.plan import WORKING_KINDS
from reports.figures.one_more import Addition
from reports.wording import amount, count, listed, task_count, when


def effect_text(addition: Addition) -> str:
    """Money, penalties and yard cost apart."""
    before, after = addition.before, addition.after

    def trend(name: str, difference: float) -> str:
        return f"{amount(abs(difference))} {'more' if difference > 0 else 'less'} in {name}" * bool(round(difference))

    trends = (
        trend("penalties", after.penalties - before.penalties),
        trend("money", after.money - before.money),
        trend("yard cost", after.yard_cost - before.yard_cost),
    )
    return listed(filter(None, trends))


def work_text(addition: Addition) -> str:
    before, after = addition.before, addition.after
    pairs = [(old, new) for old, new in zip(before.coverage, after.coverage, strict=True) if old.missing != new.missing]
    covered = [new.task for _, new in pairs if new.status == Status.COVERED]
    short = [new.task for old, new in pairs if new.status == Status.SHORT and old.status == Status.UNCOVERED]
    helped = [new.task for old, new in pairs if new.status == old.status]
    opened = len(after.open_rotas) - len(before.open_rotas)
    powered = [code for code, hp in before.missing_end_hp.items() if after.missing_end_hp.get(code, 0) < hp]
    outcomes = (
        covered and f"cover {task_count(covered)}",
        short and f"take {task_count(short)} from uncovered to short",
        helped and f"add power to {task_count(helped)} that would still lack some",
        opened < 0 and f"close {count(-opened, 'open rota')}",
        powered and f"add to the power at {listed(powered)} at the week’s end",
        len(after.broken_locks) < len(before.broken_locks) and "keep a lock",
        opened > 0 and f"leave {count(opened, 'more rota')} open",
    )
    trains = dict.fromkeys(row.train for row in addition.rota if row.kind in WORKING_KINDS)
    doing = "Resting as a spare"
    if trains:
        doing = f"Working {listed(trains, 3)}"
    elif addition.rota[0].kind != ActivityKind.SPARE:
        doing = f"By going to {addition.rota[-1].destination}"
    return f"{doing}, it would {listed((text for text in outcomes if isinstance(text, str)), 7)}."


def row_text(week: Week, row: Activity) -> str:
    if row.kind == ActivityKind.SPARE:
        return f"Rests at {row.origin}"
    if row.kind == ActivityKind.LOCAL:
        return f"{when(week, row.start)}: works {row.train} at {row.origin}"
    verb = {ActivityKind.PULL: f"pulls {row.train}", ActivityKind.DEADHEAD: f"is carried on {row.train}"}
    return f"{when(week, row.start)}: {verb.get(row.kind, 'runs light')}, {row.origin} to {row.destination}"
