"""A module for each part of the desk, and the `frame` that they share."""
