"""Whole-numbered solutions: rounded from the relaxation, and coded to and from plans."""
