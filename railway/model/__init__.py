"""What a week and a plan are."""
