"""Linear programs: one form, a presolve for flows, and the methods that solve it."""
