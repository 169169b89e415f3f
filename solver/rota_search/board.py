"""The rota search's running state, its prices of the moment, and a move that is being tried."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.network.tables import Floats, Integers
from solver.rota_search.terms import Small

# The columns of `Board.units`. The unit visits the shop after the trip at VISIT_AFTER, or not at all if that is -1.
LENGTH, VISIT_AFTER, VISIT_START, VISIT_SLOT = range(4)
# Where and by when its rota needs a successor; where and when it is ready to be one. A station of -1 is none.
NEEDS_AT, NEEDS_BY, OFFERS_AT, OFFERS_FROM = range(4, 8)
# The station whose end-of-week power it adds to, or -1.
POWERS = 8
UNIT_COLUMNS = 9
# The columns of `Board.unit_costs`: for its trips but for their km, and for its visit.
TRAVEL, SHOP = range(2)
# The fields of a rider, in `Board.riders`. Riders with the same SOURCE come to the task together.
UNIT, KIND, SOURCE, PULLS = range(4)
# The columns of `Board.task_costs`. SHORTFALL is before the task's priority, and CHANGES are those of class.
RUNNING, SHORTFALL, COUPLINGS, CHANGES, LOCKS = range(5)
TASK_COLUMNS = 5
# The columns of `Board.stands`: the next in its list, its place, its two trips, and the end of the first.
NEXT, PLACE, BEFORE, AFTER, ARRIVES = range(5)
# When the unit can leave, after any visit, and when it does; the leg that it may stay on for, and its source.
FREE_FROM, LEAVES_AT, STAYS_FOR, COMES_FROM = range(5, 9)
# The entries of `Trial.counts`.
MOVED, TOUCHED, EDITS, NOTES, STAMP, PLACES = range(6)

# The entries of `Tariff.rates`. NEW_UNIT is paid on top of the weekly cost. HOPE is the most that a task is likely to
# gain from a move, beyond its penalties.
COUPLING, NEW_UNIT, HOPE = range(3)
# The entries of `Search.counts`, after the sizes of the two heaps: the search's number, and how many nodes jump.
NUMBER, JUMPING = 2, 3

MOST_MOVED = 64


class Board(NamedTuple):
    """Each thread has a copy. A *place* is a class and a station, numbered class * stations + station."""

    rotas: Small  # [unit, position]: its trips, with its start first and -1 after the last
    units: Small  # [unit, column]
    unit_costs: Floats  # [unit, column]
    riders: Small  # [task, seat, field]
    seats: Small  # by task: how many riders it has
    task_costs: Floats  # [task, column]
    having: Small  # `Patterns.having`
    # Each place has a list, in order of time, of the units that need a successor there (link 2 * unit) and that can
    # be one (link 2 * unit + 1).
    first_link: Small  # by place
    links: Small  # [link, 2]: the next link, and a key that sorts by time
    open_rotas: Small  # by place
    shop_room: Small  # by station * 7 + day
    end_hp: Floats  # by station: what it lacks at the week's end

    # A *stand* is a unit's wait after a trip, numbered as `rotas` is when flattened. Each place lists its stands in
    # order of arrival, from a row of its own after the last stand.
    stands: Small

    def copy(self) -> Board:
        return Board._make(table.copy() for table in self)


class Tariff(NamedTuple):
    """The prices that the search goes by, which it softens at first."""

    rates: Floats
    pattern: Floats  # `Patterns.steps`
    pattern_of: Small  # `Patterns.first_step`
    shortfall: Floats  # by task: its priority
    shop: Floats  # by unit: 1
    open_rota: Floats  # by place
    worth: Floats  # [trip, 2, class]: the relaxation's cost to go at its start and at its end


class Trial(NamedTuple):
    """One thread's move: new rotas for a few units, and what they would change. Rows follow `moved` and `touched`."""

    counts: Integers
    random: NDArray[np.uint64]
    moved: Small
    rotas: Small
    units: Small
    unit_costs: Floats
    touched: Small  # rows of a task and its last edit
    row_of: Integers  # [task, 2]: the stamp of the last move that touched it, and its row then
    edits: Small  # rows of the task's edit before, a unit, and its new source or LEAVES
    riders: Small
    seats: Small
    task_costs: Floats
    notes: Small  # the changes made to `Board.having`, to take back: rows of service, class, n and the change
    places: Small  # rows of a place that the move touches and its open rotas after it
    end_hp: Floats  # `Board.end_hp` before the move
    path: Small  # [3, position]: room for the proposals' lists

    @classmethod
    def of(cls, board: Board, seed: int) -> Trial:
        longest, (tasks, seats, fields) = board.rotas.shape[1], board.riders.shape
        edits = 2 * MOST_MOVED * longest
        touched = min(tasks, edits)
        return cls(
            counts=np.zeros(16, np.int64),
            random=np.random.default_rng(seed).integers(1, 2**63, 16, np.uint64),
            moved=np.zeros(MOST_MOVED, np.int32),
            rotas=np.zeros((MOST_MOVED, longest), np.int32),
            units=np.zeros((MOST_MOVED, UNIT_COLUMNS), np.int32),
            unit_costs=np.zeros((MOST_MOVED, 2)),
            touched=np.zeros((touched, 2), np.int32),
            row_of=np.zeros((tasks, 2), np.int64),
            edits=np.zeros((edits, 3), np.int32),
            riders=np.zeros((touched, seats + MOST_MOVED, fields), np.int32),
            seats=np.zeros(touched, np.int32),
            task_costs=np.zeros((touched, TASK_COLUMNS)),
            notes=np.zeros((2 * touched * seats + 1, 4), np.int32),
            places=np.zeros((4 * MOST_MOVED, 2), np.int32),
            end_hp=np.zeros(len(board.end_hp)),
            path=np.zeros((3, longest + seats + MOST_MOVED), np.int32),
        )


class Search(NamedTuple):
    """What one thread needs to search for a cycle. The first index of a table is the side."""

    cost: Floats  # [side, node]
    labels: Small  # [side, node, label]
    keys: Floats  # [side, place]: a binary heap of the nodes to settle
    nodes: Small
    lowest: Floats  # by side: its lowest key yet
    counts: Integers
    jumps: Small  # [node, 2]: the last search in which it jumped, and where to
    jumping: Small

    @classmethod
    def of(cls, board: Board, trips: int) -> Search:
        nodes = len(board.stands) + trips
        return cls(
            np.zeros((2, nodes)), np.zeros((2, nodes, 4), np.int32), np.zeros((2, 4096)), np.zeros((2, 4096), np.int32),
            np.zeros(16), np.zeros(16, np.int64), np.zeros((nodes, 2), np.int32), np.zeros(nodes, np.int32),
        )  # fmt: skip
