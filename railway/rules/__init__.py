"""Every rule and every price, and the check that applies them to a plan."""
