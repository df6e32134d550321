"""Forecasts that give a fleet's flying in parts, such as a row for each route."""

import re
from collections.abc import Mapping

from pilotplan.files.spelling.words import bare, caseless, is_aside, is_total_label, mentions_remarks

Part = frozenset[tuple[str, str]]

ADDED_UP = "is added to the other rows of its month, which are for other routes or flights"
HOW_TO_ADD = "if they are parts of one figure, head the column that tells them apart 'Part'"
_PART = re.compile(
    r"(?:part|route|flight|flt|sector|leg|segment|market|region|citypair|airportpair|od|ond|origin|orig"
    r"|destination|dest|from|to|dep|arr|departure|arrival|pairing|tail|registration|reg|subfleet|subtype"
    r"|variant|week|day|weekday|strecke|hat)(?:id|no|nr|num|number|name|code|airport|station|group|type)?"
)


def names_parts(heading: object) -> bool:
    return isinstance(heading, str) and bool(_PART.fullmatch(bare(heading)))


def _is_all(text: str) -> bool:
    return is_total_label(text) or text.partition(" ")[0] == "all"


def part_named(labels: Mapping[str, str]) -> Part:
    """Which part of the flying a row is for, from its cells that are not read. Empty if it names none."""
    part = frozenset(pair for pair in described(labels) if names_parts(pair[0]))
    return frozenset() if any(_is_all(text) for _, text in part) else part


def is_new_part(part: Part, earlier: set[Part]) -> bool:
    """A row that names no part is for the whole, so nothing is added to it."""
    return bool(part) and part not in earlier and frozenset() not in earlier


def described(labels: Mapping[str, str]) -> Part:
    """What those cells say of a row, but for remarks and totals."""
    return frozenset(
        (heading, caseless(text))
        for heading, text in labels.items()
        if not is_aside(heading) and not mentions_remarks(heading)
    )
