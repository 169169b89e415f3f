"""The cost of the whole solution that a node is expected to lead to (chapter 4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railway.model.method import Distance, Extrapolation
from solver.search.formulation import Columns

# A distance that fell by less than this share gives no rate to go by.
LEAST_FALL = 1e-3
GREATEST_EXPONENT = 50.0


class Mark(NamedTuple):
    """A solved node: how far it is from whole, and its objective."""

    distance: float
    objective: float


def fractional_distance(columns: Columns, kind: Distance) -> float:
    """Equation (2.8), or (4.11) if weighted."""
    nearest = np.minimum(columns.fractions, 1 - columns.fractions)
    return float(nearest @ columns.work if kind == "weighted" else nearest.sum())


def objective_at(distance: float, earlier: Mark, later: Mark) -> float:
    """The exponential model (4.1) through two marks, in logarithms: (4.3) and (4.4) at zero, (4.8) between them."""
    steps = (later.distance - distance) / (earlier.distance - later.distance)
    if min(earlier.objective, later.objective) <= 0:
        return later.objective + steps * (later.objective - earlier.objective)
    exponent = steps * (math.log(later.objective) - math.log(earlier.objective))
    return later.objective * math.exp(min(exponent, GREATEST_EXPONENT))


def reference_mark(branch: Sequence[Mark], kind: Extrapolation) -> Mark | None:
    """The ancestor that the last mark of a branch is extrapolated from; None if the distance has never been greater.

    It is the nearest one that was further from whole (4.4) or, adapted, twice as far and else the root (4.2.3).
    """
    here = branch[-1].distance
    further = [mark for mark in branch[:-1] if mark.distance > here * (1 + LEAST_FALL)]
    if not further:
        return None
    if kind == "adapted":
        return next((mark for mark in reversed(further) if mark.distance >= 2 * here), further[0])
    return further[-1]


def extrapolate(branch: Sequence[Mark], kind: Extrapolation) -> float:
    """The expected cost below the last node of a branch that starts at the root."""
    here, reference = branch[-1], reference_mark(branch, kind)
    return here.objective if reference is None else max(here.objective, objective_at(0.0, reference, here))


def optimistic(here: Mark, best_branch: Sequence[Mark]) -> float:
    """The expected cost if the rest goes as it did on the way to the best solution, the last mark (4.5 to 4.8)."""
    reference = best_branch[0].objective
    for parent, child in pairwise(best_branch):
        if child.distance <= here.distance < parent.distance:
            reference = objective_at(here.distance, parent, child)
            break
    return here.objective + best_branch[-1].objective - reference
