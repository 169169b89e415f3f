"""The steps of one solve, which `planner` puts in order."""
