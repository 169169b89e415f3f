"""The thesis's formulation: a column is one locomotive's route through the network."""

from solver.routes.solve import prepare, solve_window

__all__ = ["prepare", "solve_window"]
