"""Simulated annealing on several threads at once.

Each thread judges moves on a board of its own, and writes those that it makes to a log which the others replay.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.jit import atomic_add, atomic_read, compare_and_swap, inner, kernel, uniform
from solver.network.tables import Integers
from solver.rota_search.board import Board, Tariff, Trial
from solver.rota_search.consists import BARRED
from solver.rota_search.frontier import Search
from solver.rota_search.judging import judge, make, take_back
from solver.rota_search.proposals import propose
from solver.rota_search.terms import Small, Terms

BEING_WRITTEN = 2**40


class Log(NamedTuple):
    """A move is its number of units, and then each unit with the length and the trips of its new rota."""

    entries: Small
    end: Integers  # its first entry; BEING_WRITTEN more while a thread adds a move


@kernel
def sweep(
    terms: Terms,
    tariff: Tariff,
    board: Board,
    trial: Trial,
    search: Search,
    log: Log,
    read: int,
    moves: int,
    temperature: float,
) -> int:
    """Catch up with the log from `read` on, and try that many moves. Returns how far it has read."""
    while True:
        end = atomic_read(log.end) % BEING_WRITTEN
        replaying, allowance = read < end, np.inf
        if replaying:
            read = _read(log, trial, read)
        elif moves > 0:
            moves, allowance = moves - 1, -temperature * np.log(uniform(trial.random) + 1e-300)
            propose(terms, tariff, board, trial, search, allowance)
            if not trial.counts.moved:
                continue
        else:
            return read
        added = judge(terms, tariff, board, trial, allowance)
        good = added <= allowance and added < BARRED / 2
        if good and not replaying:
            size = 1
            for row in range(trial.counts.moved):
                size += 2 + trial.units[row].length
            # A move that another thread's has overtaken was judged on a stale board.
            good = read + size <= len(log.entries) and compare_and_swap(log.end, read, read + BEING_WRITTEN)
            if good:
                _write(log, trial, read)
                atomic_add(log.end, size - BEING_WRITTEN)
                read += size
        if good:
            make(terms, board, trial)
        else:
            take_back(terms, board, trial)


@inner
def _write(log: Log, trial: Trial, at: int) -> None:
    entries = log.entries
    entries[at], at = trial.counts.moved, at + 1
    for row in range(trial.counts.moved):
        length = trial.units[row].length
        entries[at], entries[at + 1] = trial.moved[row], length
        for position in range(length):
            entries[at + 2 + position] = trial.rotas[row, position]
        at += 2 + length


@inner
def _read(log: Log, trial: Trial, at: int) -> int:
    entries = log.entries
    trial.counts.moved, at = entries[at], at + 1
    for row in range(trial.counts.moved):
        length = entries[at + 1]
        trial.moved[row], trial.units[row].length, trial.rotas[row, length] = entries[at], length, -1
        for position in range(length):
            trial.rotas[row, position] = entries[at + 2 + position]
        at += 2 + length
    return at
