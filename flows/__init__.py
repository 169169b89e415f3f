"""Plan, adopt, replan, resume, study and schedule: thin Prefect flows over plain functions.

The flows are in `planning` and `study`, and those that `locoplan serve` deploys are in `schedule`. A run reads its
`inputs`, takes its `run_steps` and writes its `outputs`, while a `monitor` passes on its news and can stop it. The
inputs are a week (`week_input`), a planner's own plan (`given_plans`) and earlier runs (`history`).

Prefect reads its settings when it is first imported, so they are set here, before any module can import it.
"""

import os
from pathlib import Path

for name, value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_HOME": str(Path("~/.locoplan/prefect")),
    # The logs still reach Prefect's UI. The terminal gets our own words and no tracebacks.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
}.items():
    os.environ.setdefault(name, value)
