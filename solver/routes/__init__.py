"""The thesis's formulation: a column is one locomotive's route through the network."""

from solver.routes.solve import solve_window

__all__ = ["solve_window"]
