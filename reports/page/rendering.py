"""Fill a page's template, and put into it all that it needs to open offline."""

from __future__ import annotations

from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reports import wording
from reports.tables import Mark, Time


def filled(template: str, **context: object) -> bytes:
    return environment().get_template(template).render(context).encode()


@cache
def environment() -> Environment:
    """The desk's pages build on it too."""
    environment = Environment(
        loader=PackageLoader("reports.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(asset=asset, chart_library=chart_library, percent=wording.percent)
    environment.filters.update(
        amount=wording.amount, signed=wording.signed, counted=wording.count, figure=_figure, gap=wording.gap_text
    )
    environment.tests.update(time=lambda cell: isinstance(cell, Time), mark=lambda cell: isinstance(cell, Mark))
    return environment


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def asset(name: str) -> Markup:
    return Markup((files("reports.page") / "assets" / name).read_text(encoding="utf-8"))


def chart_library() -> Markup:
    """plotly.js as the plotly package ships it, under the licence that must go with every copy."""
    package = distribution("plotly")
    licence = package.read_text("licenses/LICENSE.txt") or ""
    script = Path(str(package.locate_file("plotly/package_data/plotly.min.js"))).read_text(encoding="utf-8")
    return Markup(f"/*\n{licence}*/\n{script}")
