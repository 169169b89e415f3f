"""The consist formulation: a column for each whole consist, a flow for each class, a route for each individual.

`lp` solves its relaxation, and `bound` proves what that is worth; `root` runs the two together. `plans` holds whole
solutions, and `branching` searches for them.
"""
