"""The formulation as the tree search and the exact search see it."""
