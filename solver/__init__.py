"""A week in, a legal plan and a proven bound out."""

from solver.options import Options, Progress
from solver.steps.planner import Planner, solve
from solver.steps.warm_up import prepare

__all__ = ["Options", "Planner", "Progress", "prepare", "solve"]
