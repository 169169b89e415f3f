"""The rota search's running state, its prices of the moment, and a move that is being tried."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.columns import Long, RowsOf, blank_table
from solver.network.tables import Floats
from solver.rota_search.terms import Small

MOST_MOVED = 64
# The least length of a table that a thread writes often, so that two threads do not share a cache line.
PADDED = 16


class RotaRow:
    """What a unit's rota comes to."""

    length: int
    visit_after: int  # the position of the trip after which it visits the shop, or -1
    visit_start: int
    visit_slot: int  # in `Board.shop_room`
    needs_at: int  # where and by when the rota needs a successor
    needs_by: int
    offers_at: int  # where and from when the unit can be one
    offers_from: int
    powers: int  # the station whose end-of-week power it adds to
    travel_cost: float  # without what `TaskCostRow.running` holds
    shop_cost: float


class RiderRow:
    unit: int
    kind: int
    source: int  # riders with the same one come to the task together
    pulls: int  # 1, or 0 if it is carried


class TaskCostRow:
    running: float
    shortfall: float  # before the task's priority
    couplings: float  # their number
    changes: float  # of class, from an earlier week
    locks: float


class LinkRow:
    next: int
    key: int  # sorts by time


class StandRow:
    """A *stand* is a unit's wait after a trip."""

    next: int  # in the list of its place
    place: int
    before: int  # the trips on either side
    after: int
    arrives: int
    free_from: int  # when the unit can leave, after any visit
    leaves_at: int
    stays_for: int  # the leg that it may stay on for
    comes_from: int  # its source


class Board(NamedTuple):
    """Each thread has a copy. A *place* is a class and a station, numbered class * stations + station."""

    rotas: Small  # [unit, position]: its trips, with its start first and -1 after the last
    units: RowsOf[RotaRow]
    riders: RowsOf[RiderRow]  # [task, seat]
    seats: Small  # by task: how many riders it has
    task_costs: RowsOf[TaskCostRow]
    having: Small  # `Patterns.having`
    # Each place has a list, in order of time, of the units that need a successor there (link 2 * unit) and that can
    # be one (link 2 * unit + 1).
    first_link: Small  # by place
    links: RowsOf[LinkRow]
    open_rotas: Small  # by place
    shop_room: Small  # by station * 7 + day
    end_hp: Floats  # by station: what it lacks at the week's end
    # Stands are numbered as `rotas` is when flattened. Each place lists its stands in order of arrival, from a row of
    # its own after the last stand.
    stands: RowsOf[StandRow]

    def copy(self) -> Board:
        return Board._make(table.copy() for table in self)


class Tariff(NamedTuple):
    """The prices that the search goes by, which it softens at first."""

    coupling: float
    new_unit: float  # paid on top of the weekly cost
    hope: float  # the most that a task is likely to gain from a move, beyond its penalties
    pattern: Floats  # `Patterns.steps`
    pattern_of: Small  # `Patterns.first_step`
    shortfall: Floats  # by task: its priority
    shop: Floats  # by unit: 1
    open_rota: Floats  # by place
    worth: Floats  # [trip, 2, class]: the relaxation's cost to go at its start and at its end


class TrialCounts:
    stamp: Long  # the number of the move
    moved: Long  # how many rows of the trial's table of that name are in use
    touched: Long
    edits: Long
    notes: Long
    places: Long


class TouchedRow:
    task: int
    last_edit: int


class LastTouchRow:
    stamp: Long  # of the last move that touched the task
    row: Long  # in `Trial.touched`, during that move


class EditRow:
    previous: int  # the edit before it on the same task
    unit: int
    source: int  # where the unit now comes from, or LEAVES


class NoteRow:
    """A change to `Board.having`, noted so that it can be taken back."""

    service: int
    kind: int
    level: int
    change: int


class PlaceRow:
    place: int
    open_rotas: int  # after the move


class Trial(NamedTuple):
    """One thread's move: new rotas for a few units, and what they would change."""

    counts: TrialCounts
    random: NDArray[np.uint64]
    moved: Small  # the units, in the order of the next two tables
    rotas: Small
    units: RowsOf[RotaRow]
    touched: RowsOf[TouchedRow]  # the tasks, in the order of the next three tables
    riders: RowsOf[RiderRow]
    seats: Small
    task_costs: RowsOf[TaskCostRow]
    last_touch: RowsOf[LastTouchRow]  # by task
    edits: RowsOf[EditRow]
    notes: RowsOf[NoteRow]
    places: RowsOf[PlaceRow]
    ours: Small  # room for a proposal to list two companies of units, and the trips of a detour
    theirs: Small
    path: Small

    @classmethod
    def of(cls, board: Board, seed: int) -> Trial:
        longest, (tasks, seats) = board.rotas.shape[1], board.riders.shape
        edits = 2 * MOST_MOVED * longest
        touched = min(tasks, edits)
        ours, theirs, path = np.zeros((3, longest + seats + MOST_MOVED), np.int32)
        return cls(
            counts=blank_table(TrialCounts, PADDED)[0],
            random=np.random.default_rng(seed).integers(1, 2**63, PADDED, np.uint64),
            moved=np.zeros(MOST_MOVED, np.int32),
            rotas=np.zeros((MOST_MOVED, longest), np.int32),
            units=blank_table(RotaRow, MOST_MOVED),
            touched=blank_table(TouchedRow, touched),
            riders=blank_table(RiderRow, touched, seats + MOST_MOVED),
            seats=np.zeros(touched, np.int32),
            task_costs=blank_table(TaskCostRow, touched),
            last_touch=blank_table(LastTouchRow, tasks),
            edits=blank_table(EditRow, edits),
            notes=blank_table(NoteRow, 2 * touched * seats + 1),
            places=blank_table(PlaceRow, 4 * MOST_MOVED),
            ours=ours,
            theirs=theirs,
            path=path,
        )
