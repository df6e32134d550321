"""Lists that are past their limit, found by counting before anything is built from them.

The models check the same limits, but only once the whole file is in memory as objects.
"""

import re
from functools import cache
from itertools import chain

from pilotplan.domain.errors import InputError, Problem, printable
from pilotplan.domain.events import PAYLOADS
from pilotplan.domain.limits import MAX_FACTS, MAX_ROSTER
from pilotplan.domain.sizes import TOO_LONG
from pilotplan.files.faults import refusal
from pilotplan.files.fields import fields_of
from pilotplan.files.limits import MIB
from pilotplan.files.sheets.cells import Sheet

_STRING = r'"(?:[^"\\]++|\\.)*+"' + r"|'[^']*+'"
_PLAIN = rf"""[^{{}}"']++|{_STRING}"""
# A name, or a record that may hold mappings, in JSON or in YAML's brackets.
_ENTRY = rf"\s*+(?:{_STRING}|\{{(?:{_PLAIN}|\{{(?:{_PLAIN})*+\}})*+\}})"
_DASH = re.compile(r"(?:[ \t]*+(?:#[^\n]*+|---)?\r?\n)*+( *+)-(?=\s)")
_BRACKET = re.compile(r"\s*+\[")


def refuse_long_lists(text: str, name: str, listing: str | None = None) -> None:
    """For JSON and YAML. `listing` is the list that the file holds, if the file is nothing but a list."""
    # A small file is quick to read anyway, and a plan's lists have no limits.
    if len(text) < MIB or '"rows":' in text or "\nrows:" in text:
        return
    for key, most in _most_entries().items():
        starts = (found.end() for found in re.finditer(rf'{key}(?<![^\s"{{,]{key})"? *:', text))
        for start in chain([0] if key == listing else [], starts):
            if _is_longer(text, start, most):
                line = text.count("\n", 0, start) + 1
                cause = f"{TOO_LONG} {most:,} entries"
                raise InputError([Problem((key,), cause, printable(f"{name}, line {line}"))])


def most_rows(sheet: Sheet) -> int:
    """How many filled rows a sheet may have below its first."""
    return MAX_ROSTER if re.search("roster|seniority", sheet.name, re.IGNORECASE) else MAX_FACTS


def too_many_rows(sheet: Sheet, most: float) -> InputError:
    return refusal(sheet.place, f"has more than the limit of {most:,} rows")


@cache
def _most_entries() -> dict[str, int]:
    limits = {
        name: int(field.maximum)
        for model in PAYLOADS.values()
        for name, field in fields_of(model).parts.items()
        if field.kind == "list" and field.maximum
    }
    # A roster in a file of its own may be under this name too, and is longer than an event's.
    return limits | {"pilots": MAX_ROSTER}


def _is_longer(text: str, start: int, most: int) -> bool:
    if bracket := _BRACKET.match(text, start):
        return bool(re.compile(rf"(?:{_ENTRY}\s*+,){{{most}}}+{_ENTRY}").match(text, bracket.end()))
    if dash := _DASH.match(text, start):
        indent = dash[1]
        after = re.compile(rf"\n(?!{indent}(?: |-\s)|[ \t]*+[#\r\n])").search(text, dash.end())
        return text.count(f"\n{indent}-", dash.end(), after.start() if after else len(text)) >= most
    return False
