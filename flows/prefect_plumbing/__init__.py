"""What it takes to run a flow on Prefect.

`glue` makes tasks and flows of plain functions. `connection` finds a server or starts our `server_process`, and
`settings` keeps other projects' settings away from it. Only `internals` uses what Prefect does not publish.
"""
