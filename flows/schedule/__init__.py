"""What `locoplan serve` does.

`cron` says when to plan and `due_weeks` which week, and `deployments` holds the flows that Prefect may start. `runner`
registers them and starts each run in a `run_process`, and outlasts any `absence` of the server.
"""
