"""Shortest paths in a graph whose arcs are in topological order."""

from solver.jit import kernel
from solver.network.tables import Floats, Integers


@kernel
def relax_backwards(tail: Integers, head: Integers, cost: Floats, cost_to_go: Floats) -> None:
    """Lower a node's cost to go wherever one of its arcs beats it, last arc first."""
    for arc in range(len(tail) - 1, -1, -1):
        cost_to_go[tail[arc]] = min(cost_to_go[tail[arc]], cost[arc] + cost_to_go[head[arc]])
