"""Draws the next move of the rota search."""

from __future__ import annotations

from solver.jit import inner, uniform
from solver.rota_search.board import Board, Tariff, Trial
from solver.rota_search.crossings import crossing
from solver.rota_search.detours import detour
from solver.rota_search.exchanges import exchange
from solver.rota_search.frontier import Search
from solver.rota_search.picking import below, left_behind, position_of, some_rider
from solver.rota_search.shifts import shift
from solver.rota_search.terms import Terms

# Shares of the moves: that start at a coupling, with a unit left behind; and that search for a cycle.
HEALING, CYCLES = 0.3, 0.15
# Of the cycles: those that are shifts, and those that bring the class which the service has on another day.
SHIFTS, LIKE_ANOTHER_DAY = 0.2, 0.4
# Of the rest: those that start anywhere, idle units included; that move a whole consist; and that are detours.
FROM_ANY_STAND, TOGETHER, DETOURS = 0.1, 0.5, 0.12


@inner
def propose(terms: Terms, tariff: Tariff, board: Board, trial: Trial, search: Search, allowance: float) -> None:
    """Put a move in the trial; one of no units if the draw led nowhere."""
    trial.counts.moved = 0
    random, task, other, other_at = trial.random, below(trial, terms.tasks), -1, 0
    if uniform(random) < HEALING and terms.tasks:
        for _ in range(4):
            if not board.task_costs[task].couplings:
                task = below(trial, terms.tasks)
        other, other_at = left_behind(terms, board, trial, task)
    unit = some_rider(terms, board, trial, task if terms.tasks else -1)
    if uniform(random) < CYCLES and terms.tasks:
        _cycle(terms, tariff, board, trial, search, task, unit, other, allowance)
        return
    if other < 0 and (unit < 0 or uniform(random) < FROM_ANY_STAND):
        unit = below(trial, len(board.units))
        at = below(trial, board.units[unit].length)
    else:
        at = position_of(board, unit, task) - (other >= 0 or uniform(random) < 0.6)
    together = uniform(random) < TOGETHER
    if other < 0 and uniform(random) < DETOURS:
        detour(terms, board, trial, unit, at, together)
    else:
        crossing(terms, tariff, board, trial, unit, at, other, other_at, together, allowance)


@inner
def _cycle(
    terms: Terms, tariff: Tariff, board: Board, trial: Trial, search: Search, task: int, unit: int, model: int,
    allowance: float,
) -> None:  # fmt: skip
    """Give the task a unit of the model's class in place of `unit`, or one unit more or fewer. Either may be -1."""
    draw = uniform(trial.random)
    if model < 0 and uniform(trial.random) < LIKE_ANOTHER_DAY:
        model = some_rider(terms, board, trial, terms.siblings[task, below(trial, terms.siblings.shape[1])])
    kind = terms.units[model if model >= 0 else below(trial, len(board.units))].kind
    adds = unit < 0 or draw < SHIFTS / 2
    stand = len(board.stands) + task if adds else unit * board.rotas.shape[1] + position_of(board, unit, task)
    if adds or draw < SHIFTS:
        shift(terms, tariff, board, trial, search, stand, kind if adds else terms.units[unit].kind, allowance)
    elif kind != terms.units[unit].kind:
        exchange(terms, tariff, board, trial, search, stand, kind, allowance)
