"""The one tree search. It knows columns and decisions, and no trains."""

from solver.search.formulation import Bounds, Candidate, Columns, Decision, Formulation, OutOfTimeError, Relaxation
from solver.search.strategy import Strategy
from solver.search.tree import Outcome, search

__all__ = [
    "Bounds", "Candidate", "Columns", "Decision", "Formulation", "OutOfTimeError", "Outcome", "Relaxation", "Strategy",
    "search",
]  # fmt: skip
