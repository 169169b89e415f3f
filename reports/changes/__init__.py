"""How a run's plan differs from the plan that it started from, and what that means for each yard."""
