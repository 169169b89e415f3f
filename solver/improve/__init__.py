"""Improvement of a stitched week."""
