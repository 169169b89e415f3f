"""What `locoplan serve` does.

`due_weeks` says which week to plan and when, `deployments` holds the flows that Prefect may start, and `runner`
registers them and starts their runs.
"""
