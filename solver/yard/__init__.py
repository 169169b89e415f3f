"""A search over each unit's own rota, which can count what flows by class cannot: who is coupled to whom."""
