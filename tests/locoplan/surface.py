"""What users' programs and scripts can depend on, as plain data.

At a release, `python -m tests.locoplan.surface > tests/locoplan/released/COMMIT.json` records it. Those files are
never edited afterwards.
"""

import asyncio
import csv
import inspect
import json
import tempfile
import tomllib
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from enum import Enum
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import duckdb
import typer
from python_calamine import CalamineWorkbook

import locoplan
import reports
from flows.outputs.folder import publish
from locoplan.cli import app
from storage import Database, Request, RunKind
from tests.reports.runs import showcase


@dataclass
class Surface:
    """Lists of names by subject, sorted by how a later version may change them."""

    # May grow anywhere.
    named: dict[str, list[str]] = field(default_factory=dict)
    # May grow only at the end, because users can go by position.
    ordered: dict[str, list[str]] = field(default_factory=dict)
    # What a caller must give. May only shrink.
    required: dict[str, list[str]] = field(default_factory=dict)

    def breaks(self, released):
        """A sentence for each way in which this fails a program that was written for `released`."""
        for subject, names in released.named.items():
            yield from (f"{subject}: {name} is gone" for name in names if name not in self.named.get(subject, ()))
        for subject, names in released.ordered.items():
            if (now := self.ordered.get(subject, []))[: len(names)] != names:
                yield f"{subject}: {now} no longer begins with {names}"
        for subject, names in released.required.items():
            yield from (
                f"{subject}: {name} is now required" for name in self.required.get(subject, ()) if name not in names
            )


def describe(folder):
    """The surface of the code that is imported. `folder` is for scratch files."""
    surface, run = Surface(), showcase()
    _commands(surface)
    _exports(surface)
    _files(surface, run, folder / "out")
    _views(surface, run, folder / "runs.duckdb")
    _deployments(surface)
    return surface


def _commands(surface):
    program = typer.main.get_command(app)
    surface.named["commands"] = list(program.commands)
    for title, command in {"locoplan": program, **{f"locoplan {n}": c for n, c in program.commands.items()}}.items():
        named, arguments, required = [], [], []
        for parameter in command.params:
            positional = parameter.param_type_name == "argument"
            names = [parameter.metavar.strip("[]")] if positional else [*parameter.opts, *parameter.secondary_opts]
            named += [name if positional or parameter.is_flag else f"{name} VALUE" for name in names]
            if parameter.multiple:
                named.append(f"{names[0]} repeated")
            if isinstance(parameter.default, Enum):
                named += [f"{names[0]} {choice.value}" for choice in type(parameter.default)]
            if positional:
                arguments += names
            if parameter.required:
                required.append(names[0])
            else:
                named.append(f"{names[0]} = {parameter.default}")
        surface.named[title], surface.ordered[title], surface.required[title] = named, arguments, required


def _exports(surface):
    surface.named["exports"] = list(locoplan.__all__)
    for name in locoplan.__all__:
        export = getattr(locoplan, name)
        if inspect.isclass(export) and issubclass(export, Enum):
            surface.named[name] = [f"{member.name} = {member.value!r}" for member in export]
            continue
        _signature(surface, f"{name}()", export)
        if inspect.isclass(export):
            _members(surface, name, export)
    surface.named["InputError"] += list(vars(locoplan.InputError([])))
    surface.named["InputError's bases"] = [base.__name__ for base in locoplan.InputError.__mro__[1:]]


def _members(surface, title, owner):
    members = [each.name for each in fields(owner) if not each.name.startswith("_")] if is_dataclass(owner) else []
    surface.ordered[title] = list(members)
    for name in dir(owner):
        if not (name.startswith("_") or name in members or hasattr(Exception, name)):
            member = getattr(owner, name)
            members.append(f"{name}()" if callable(member) else name)
            if callable(member):
                _signature(surface, f"{title}.{name}()", member)
    surface.named[title] = members


def _signature(surface, title, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    given = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    surface.named[title] = [each.name for each in given if each.kind != each.POSITIONAL_ONLY]
    for each in given:
        if each.default is not each.empty:
            surface.named[title] += _defaults(each.name, each.default)
    surface.ordered[title] = [each.name for each in given if each.kind != each.KEYWORD_ONLY]
    surface.required[title] = [each.name for each in given if each.default is each.empty]


def _defaults(name, value):
    """A default such as `Settings()` is taken field by field, so that it may gain fields."""
    if not is_dataclass(value):
        return [f"{name} = {value!r}"]
    return [line for each in fields(value) for line in _defaults(f"{name}.{each.name}", getattr(value, each.name))]


def _files(surface, run, out):
    publish(run, out)
    reports.write_study([("As it is", run)], out)
    files = {path.relative_to(out).as_posix(): path for path in sorted(out.rglob("*.*"))}
    surface.named["files"] = list(files)
    for name, path in files.items():
        if path.suffix == ".csv":
            surface.ordered[name] = next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    summary = json.loads(files["summary.json"].read_text(encoding="utf-8"))
    # Its keys are whichever moves helped that run.
    summary["gains"].clear()
    surface.named["summary.json"] = sorted(set(_keys(summary)))
    settings = tomllib.loads(files["week/settings.toml"].read_text(encoding="utf-8"))
    surface.named["week/settings.toml"] = list(_keys(settings))
    with CalamineWorkbook.from_path(files["plan.xlsx"]) as workbook:
        surface.named["plan.xlsx"] = [sheet for sheet in workbook.sheet_names if not sheet.startswith("From ")]
        # The summary is prose, and has no columns.
        for sheet in (sheet for sheet in workbook.sheet_names if sheet != "Summary"):
            title = "From STATION" if sheet.startswith("From ") else sheet
            surface.ordered[f"plan.xlsx, {title}"] = workbook.get_sheet_by_name(sheet).to_python(nrows=1)[0]


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            yield from _keys(inner, f"{path}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}N.")


def _views(surface, run, path):
    Database(path).add_run(run.week, Request(RunKind.PLAN, path.parent, path.parent), run.result)
    with duckdb.connect(path, read_only=True) as connection:
        for (view,) in connection.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal ORDER BY 1").fetchall():
            columns = connection.sql(f"DESCRIBE {view}").fetchall()
            surface.ordered[f"view {view}"] = [f"{name} {kind}" for name, kind, *_ in columns]


def _deployments(surface):
    """Hear what `serve` registers, without a server. Prefect's clients give parameters by name only."""
    # Not imported sooner: Prefect would settle on its home before the tests have given it one.
    from flows.schedule import runner

    default_name = next(
        each.default for each in typer.main.get_command(app).commands["serve"].params if each.name == "name"
    )

    async def register(flow, parameters, name=default_name, **_):
        title, schema = f"deployment {flow.name}/{name}", flow.parameters.model_dump()
        surface.named[title], surface.required[title] = [], []
        for prefix, model in {"": schema, **{f"{key}.": value for key, value in schema["definitions"].items()}}.items():
            for key, about in model.get("properties", {}).items():
                surface.named[title].append(prefix + key)
                if "default" in about:
                    surface.named[title].append(f"{prefix}{key} = {about['default']!r}")
                elif prefix + key not in parameters:
                    surface.required[title].append(prefix + key)

    calendar = SimpleNamespace(folder=Path("week"), zone=ZoneInfo("UTC"))
    service = runner.Service(default_name, calendar, "0 6 * * 5", Path("out"), Database(Path("db")), None, False)
    asyncio.run(runner._deploy(SimpleNamespace(aadd_flow=register), service))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(asdict(describe(Path(scratch))), indent=1))
