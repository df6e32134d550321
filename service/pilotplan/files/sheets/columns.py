"""A record's fields as columns, and the headings that name them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import Value
from pilotplan.files.spelling.words import bare

_SYNONYMS = {
    "pilot": "pilotid employee employeeid employeeno employeenumber staffid staffno staffnumber",
    "position": "positionid",
    "seat": "rank",
    "fleet": "aircraft aircrafttype",
    "pilots": "headcount",
    "class": "classname",
    "last_day": "lastworkingday lastdayofwork",
    "retirement_month": "retirement retirementdate",
    "seniority": "senioritynumber seniorityno",
    "withdrawn": "cancelled canceled rescinded",
    "bids": "bid",
}


@dataclass(frozen=True, eq=False)
class Column:
    path: tuple[str, ...]
    field: Field
    required: bool = False
    synonyms: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return ".".join(self.path)

    @property
    def is_spread(self) -> bool:
        """Its content has other columns or a sheet, so this one is written only to say `null` or empty."""
        return self.field.is_table or self.field.kind in ("record", "by_month")


def columns_of(record: Field, prefix: tuple[str, ...] = (), *, required: bool = True) -> Iterator[Column]:
    for name, field in record.parts.items():
        needed = required and field.required
        path = (*prefix, name)
        spread = field.is_table or field.kind == "record"
        yield Column(path, field, needed and not spread, tuple(_SYNONYMS.get(name, "").split()))
        if field.kind == "record":
            yield from columns_of(field, path, required=needed)


class Headings:
    """Finds a column by its title, a synonym, or the end of a dotted title where that is unique."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = list(columns)
        others = [
            (name, column)
            for column in self.columns
            for name in (*column.synonyms, *(".".join(column.path[at:]) for at in range(1, len(column.path))))
        ]
        uses = Counter(bare(name) for name, _ in others)
        self._by_name = {bare(name): column for name, column in others if uses[bare(name)] == 1}
        self._by_name |= {bare(column.title): column for column in self.columns}

    def find(self, heading: Value) -> Column | None:
        return self._by_name.get(bare(heading)) if isinstance(heading, str) else None

    @property
    def titles(self) -> list[str]:
        return [column.title for column in self.columns if not column.is_spread]
