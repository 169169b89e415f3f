"""A week in, a legal plan and a proven bound out.

Each name is loaded at its first use, so that whoever needs only `Options` or `children` loads neither numba nor HiGHS.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Options", "Planner", "Progress", "prepare", "solve"]

if TYPE_CHECKING:
    from solver.options import Options, Progress
    from solver.steps.planner import Planner, solve
    from solver.steps.warm_up import prepare
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        home = "solver.options" if name in ("Options", "Progress") else "solver.steps.planner"
        return getattr(import_module(home), name)
