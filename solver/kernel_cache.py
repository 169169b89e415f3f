"""Keeps compiled kernels on disk, under a key that cannot go stale. A cache that fails only costs time.

Numba's own key is the one file that defines a kernel, yet the code also holds the kernels that it calls and the
constants that it reads. Ours is made of just those, so an edit to anything else compiles nothing again.
"""

from __future__ import annotations

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from filelock import FileLock
from numba import config, types
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.dispatcher import Dispatcher
from platformdirs import user_cache_path

logger = logging.getLogger(__name__)

ROOT = Path(__file__).parent.parent
# These decide how every kernel is compiled.
COMPILER_FILES = [Path(__file__).with_name(name) for name in ("jit.py", "compiling.py")]


def fingerprint(kernel: Callable[..., Any]) -> str:
    facts = [*(file.read_text(encoding="utf-8") for file in COMPILER_FILES), *_facts(kernel, (), set())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _facts(value: Any, names: Sequence[str], seen: set[Any]) -> Iterator[object]:
    """All that the compiler can learn from a value. `names` are those that the function which reads it uses."""
    if isinstance(value, Dispatcher):
        yield sorted(value.targetoptions.items())
        yield from _facts(value.py_func, (), seen)
    elif isinstance(value, FunctionType) and _is_ours(value.__module__):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            held = (value.__code__, value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ()))
            names = list(_names(value.__code__))
            yield from _facts((*held, *map(value.__globals__.get, names)), names, seen)
    elif isinstance(value, ModuleType) and _is_ours(value.__name__):
        inside = [vars(value)[name] for name in names if name in vars(value)]
        yield from _facts(tuple(each for each in inside if each is not value), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_argcount, value.co_varnames
        yield from _facts(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for each in value:
            yield from _facts(each, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, type):
        yield value.__name__, *(getattr(value, name, None) for name in ("_fields", "_field_defaults", "__members__"))
    else:
        yield getattr(value, "__name__", value)


def _is_ours(module: str) -> bool:
    return module.startswith(("solver", "railway"))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _fields(kind: Any) -> tuple[Any, ...]:
    """Numba takes two named tuples of one class for the same, though their fields have changed places."""
    members: Any = kind if isinstance(kind, tuple | types.BaseTuple) else ()
    return getattr(kind, "fields", ()) if isinstance(kind, types.BaseNamedTuple) else (), *map(_fields, members)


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
        self.folder = _home() / f"{function.__module__}.{function.__name__}" / fingerprint(function)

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

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_func = function

    def __getattr__(self, name: str) -> Any:
        """It is set up at its first use, since what a kernel reads may be defined further down its file."""
        if "_impl" not in vars(self):
            super().__init__(self._py_func)
        return object.__getattribute__(self, name)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _fields(signature)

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
