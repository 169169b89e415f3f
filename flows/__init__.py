"""Plan, adopt, replan, resume, study and schedule: thin Prefect flows over plain functions.

The flows are in `planning` and `study`, and those that `locoplan serve` deploys are in `schedule`. A run reads its
`inputs`, takes its `run_steps` and writes its `outputs`, while a `monitor` passes on its news and can stop it. The
inputs are a week (`week_input`), a planner's own plan (`given_plans`) and earlier runs (`history`).

Prefect reads its settings when it is first imported, so they are set here, before any module can import it.
"""

from flows.prefect_server.settings import set_for_any_server

set_for_any_server()
