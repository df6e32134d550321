"""A sheet to be written."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pilotplan.files.sheets.notation import to_cell

Written = str | float | None


@dataclass(frozen=True)
class ColumnStyle:
    """How a workbook shows a heading and the cells under it. CSV ignores it."""

    note: str = ""
    required: bool = False
    number_format: str = "General"
    choices: Sequence[str] = ()


TEXT = "@"
PLAIN = ColumnStyle()


@dataclass
class OutputSheet:
    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Written]]
    styles: Mapping[str, ColumnStyle] = field(default_factory=dict)
    """By heading."""
    value_styles: Sequence[ColumnStyle] = ()
    """For a table of names and values: each row's own style, which goes to its second cell."""
    is_view: bool = False
    """Figures by name and month, which are not to be filtered."""
    shaded: bool = False
    """Figures below 0 are coloured red, and those above it blue."""
    is_for_input: bool = False

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").replace(".", " ").capitalize()


def flattened(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested mappings as dotted names."""
    for key, value in record.items():
        if isinstance(value, dict) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def table_of(name: str, records: Iterable[Mapping[str, Any]], headings: Iterable[str] = ()) -> OutputSheet:
    """A column for each of `headings`, and for whatever else any record has."""
    flat = [dict(flattened(record)) for record in records]
    titles = list(dict.fromkeys([*headings, *(key for record in flat for key in record)]))
    rows = [
        [None if each.get(title) in (None, []) else to_cell(each[title]) for title in titles] for each in flat
    ]
    return OutputSheet(name, titles, rows)
