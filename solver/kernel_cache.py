"""Keeps compiled kernels on disk, under a key that cannot go stale. A cache that fails only costs time.

Numba's own key is the one file that defines a kernel, yet the code also holds the kernels that it calls and the
constants that it reads. Ours is every file of ours that the kernel's file imports, directly or not.
"""

from __future__ import annotations

import hashlib
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from platformdirs import user_cache_path

logger = logging.getLogger(__name__)

ROOT = Path(__file__).parent.parent
# Parsing the files would add a third of a second to every start.
IMPORT = re.compile(rb"^ *(?:from|import) ((?:solver|railway)[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def _source(module: str) -> bytes:
    """Empty if there is no such module."""
    path = ROOT.joinpath(*module.split("."))
    files = (file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file())
    return next((file.read_bytes() for file in files), b"")


@cache
def _imports(module: str) -> set[str]:
    found = set()
    for package, names in IMPORT.findall(_source(module)):
        found |= {package, *(package + b"." + name for name in re.findall(rb"\b[a-z_]\w*", names))}
    return {name.decode() for name in found if _source(name.decode())}


@cache
def fingerprint(module: str) -> str:
    seen, waiting = set[str](), {module}
    while waiting:
        seen |= waiting
        waiting = {name for importer in waiting for name in _imports(importer)} - seen
    return hashlib.sha256(b"\0".join(map(_source, sorted(seen)))).hexdigest()[:16]


@cache
def _home() -> Path:
    """The first place that can be written; failing that, one that an installer may have filled."""
    own = Path("kernels", hashlib.sha256(os.fsencode(ROOT)).hexdigest()[:8])
    places = [Path(config.CACHE_DIR, "locoplan", own)] if config.CACHE_DIR else []  # type: ignore[attr-defined]
    places.append(ROOT / "solver" / "__pycache__" / "kernels")
    # An account with no home folder has no cache folder either.
    if (users := user_cache_path("locoplan", appauthor=False)).is_absolute():
        places.append(users / own)
    for place in places:
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
            return place
    return next(filter(os.path.isdir, places), places[0])


class _Locator:
    """Numba's interface for saying where a function's files go."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self.folder = _home() / function.__module__ / fingerprint(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> _Locator:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self.folder.name

    def get_disambiguator(self) -> str:
        return f"{'checked' if config.BOUNDSCHECK else 'unchecked'}{int(config.OPT)}"  # type: ignore[attr-defined]


class _Located(CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class KernelCache(FunctionCache):
    _impl_class = _Located

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            logger.debug("A damaged kernel is compiled again.", exc_info=True)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = Path(self.cache_path)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Two processes that save two signatures at once would give them one file.
            with FileLock(folder.parent / "lock", timeout=60):
                super().save_overload(signature, compiled)
                for outdated in folder.parent.glob("?" * len(folder.name)):
                    if outdated != folder:
                        shutil.rmtree(outdated, ignore_errors=True)
        except Exception as error:
            _say_once(getattr(error, "strerror", None) or type(error).__name__)


def awaits_compiling(kernel: Any) -> bool:
    """Whether it is not on disk, and could be put there."""
    folder, name = Path(kernel._cache.cache_path), kernel._cache._impl.filename_base
    return not kernel.signatures and not (folder / f"{name}.nbi").exists() and os.access(_home(), os.W_OK)


@cache
def _say_once(reason: str) -> None:
    logger.warning(
        "The compiled solver cannot be kept in %s (%s), so every run takes about a minute longer to start. "
        "Set NUMBA_CACHE_DIR to a folder that can be written.",
        _home(),
        reason,
    )
