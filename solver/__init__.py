"""A week in, a legal plan and a proven bound out."""

from solver.options import Options, Progress
from solver.planner import Planner, prepare, solve

__all__ = ["Options", "Planner", "Progress", "prepare", "solve"]
