"""The time-space network that both formulations work on."""

from solver.network.build import build_network
from solver.network.graph import ArcKind, Network, NodeKind

__all__ = ["ArcKind", "Network", "NodeKind", "build_network"]
