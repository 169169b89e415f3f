"""The Prefect flows: `plan`, `replan`, `adopt`, `resume` and `study`, and in `schedule` those that are served.

`in_force` decides which plan the yards work to. The other folders hold what the flows share:

- `inputs` reads and checks what a run starts from;
- `runs` has the steps of a run, its lock, its monitor and its history;
- `outputs` puts a run's files in place;
- `processes` has the desk's solver and a study's workers;
- `prefect_plumbing` connects all this to Prefect.

Prefect reads its settings when it is first imported, so they are set here, before any module can import it.
"""

from flows.prefect_plumbing.settings import set_for_any_server

set_for_any_server()
