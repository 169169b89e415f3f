"""The options of the search, said once for `plan`, `replan`, `serve` and `study`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, get_type_hints

from locoplan.commands import options as shared
from railway.model.method import UNSET_LIMIT

if TYPE_CHECKING:
    from solver import Options

Command = Callable[..., None]


@dataclass(frozen=True)
class Search:
    """Each field is one flag, with its help."""

    time_limit: shared.TimeLimit = UNSET_LIMIT
    gap: shared.Gap = 0.5
    seed: shared.Seed = 0
    workers: shared.Workers = None
    method: shared.MethodChoice = shared.Method.DEFAULT
    node_limit: shared.NodeLimit = None

    def options(self) -> Options:
        from solver import Options

        options = Options(
            gap=self.gap, seed=self.seed, workers=self.workers, method=self.method.value, node_limit=self.node_limit
        )
        return options.within(self.time_limit)


def with_search_options(without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command the fields of `Search` as its last flags, and hand them to it as its parameter `search`.

    Typer has no groups of options. It reads a command's signature, so this writes the flags into that.
    """
    flags = {name: parameter for name, parameter in _parameters(Search).items() if name not in without}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**given: Any) -> None:
            search = Search(**{name: given.pop(name) for name in flags})
            command(**given, search=search)

        parameters = _parameters(command) | flags
        del parameters["search"]
        with_flags.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
        with_flags.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
        return with_flags

    return decorate


def _parameters(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    """With their annotations evaluated, since these name things in the function's own module."""
    hints = get_type_hints(function, include_extras=True)
    parameters = inspect.signature(function).parameters
    return {name: parameter.replace(annotation=hints[name]) for name, parameter in parameters.items()}
