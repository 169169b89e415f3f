"""A week in, a legal plan and a proven bound out."""

from solver.kernels import prepare
from solver.options import Options, Progress
from solver.planner import Planner, solve

__all__ = ["Options", "Planner", "Progress", "prepare", "solve"]
