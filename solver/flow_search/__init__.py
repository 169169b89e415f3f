"""The flow search, which improves a whole week's flows by class."""
