"""The desk: `locoplan desk` in a browser. It is no part of the Python API.

The `server` puts the `guard` before the `pages`, which share one `Desk` (`context`): the stored runs (`shelf`), their
files (`results`), the dropped weeks (`uploads`) and the `jobs` that wait for the solver.
"""
