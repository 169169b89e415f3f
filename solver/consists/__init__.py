"""The consist formulation: a column for each whole consist, a flow for each class, a route for each individual."""
