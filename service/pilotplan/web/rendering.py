"""Turns a page into HTML: one file that holds everything, or a live page that links its assets."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from pilotplan.domain.wording import month_abbreviation
from pilotplan.web import blocks
from pilotplan.web.acting.forms.fields import Form, Layout
from pilotplan.web.shading import ROOMY_MONTHS

STYLES = ("page.css", "tables.css", "print.css")
LIVE_STYLES = (*STYLES, "forms.css")
SCRIPTS = ("vendor/echarts.min.js", "groups.js", "chart-options.js", "charts.js", "tables.js", "page.js")
LIVE_SCRIPTS = (*SCRIPTS, "live.js")
# These come before the page, so that its buttons work while the charts' library is still loading.
EARLY_SCRIPTS = ("focus.js", "forms.js")
_CHART_LICENCE = "vendor/echarts.LICENSE.txt"


@dataclass(frozen=True)
class Live:
    root: str
    """The way from the page to the index. Relative, so that a proxy may add a prefix."""
    fingerprint: str
    airline: str = ""
    revision: int = 0
    """The airline's, as this page shows it."""
    has_index: bool = True


def render_file(page: blocks.Page) -> str:
    """The policy in the file lets the browser run these scripts and fetch nothing."""
    scripts = [asset(name) for name in SCRIPTS]
    return _template("file.html").render(
        page=page,
        styles=[asset(name) for name in STYLES],
        scripts=scripts,
        script_hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
        licence=asset(_CHART_LICENCE),
    )


def render_live(page: blocks.Page, live: Live) -> str:
    return _template("live.html").render(
        page=page, live=live, styles=LIVE_STYLES, early_scripts=EARLY_SCRIPTS, scripts=LIVE_SCRIPTS
    )


def render_form(form: Form, layout: Layout, details: Layout, needs_token: bool) -> str:
    return _template("form.html").render(form=form, layout=layout, details=details, needs_token=needs_token)


def render_blocks(shown: Sequence[blocks.Block]) -> str:
    return _template("fragment.html").render(shown=shown)


@cache
def asset(name: str) -> str:
    return files("pilotplan.web").joinpath("assets", *name.split("/")).read_text(encoding="utf-8")


@cache
def release() -> str:
    return version("pilotplan")


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("pilotplan.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"default": vars, "separators": (",", ":")}
    environment.filters["month_abbreviation"] = month_abbreviation
    environment.tests["instance"] = isinstance
    environment.globals.update(blocks=blocks, release=release(), roomy_months=ROOMY_MONTHS)
    return environment.get_template(name)
