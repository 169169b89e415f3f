"""The rota search, which holds each unit's own rota and so can count who is coupled to whom."""
