"""Our packages have plain top-level names, which a user's own `flows/` or `storage.py` may have too."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

NAMES = ("railway", "ingest", "storage", "reports", "solver", "flows")
ROOT = Path(__file__).parent.parent


class _OursFirst:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in NAMES else None


def put_first() -> None:
    """For the command, whose process is its own: those names mean our packages, whatever the path holds."""
    sys.meta_path.insert(0, _OursFirst())
    require(*NAMES)


def require(*names: str) -> None:
    """For a caller's process, where each name can mean only one thing."""
    for name in names:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = spec.origin if (spec := find_spec(name)) else None
        if found is None or Path(found).resolve() != (ROOT / name / "__init__.py").resolve():
            raise ImportError(
                f"locoplan needs its own package '{name}', but in this program that name means "
                f"{found or 'something else'}. Rename yours, or move it into a package of your own. "
                f"locoplan takes the names {', '.join(NAMES)}.",
                name=name,
            )
