"""A record's fields as columns, and the headings that name them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import Value
from pilotplan.files.spelling.headings import DATE_QUALIFIERS, GUESSED, PREFERRED, SYNONYMS, USUAL
from pilotplan.files.spelling.words import bare

T = TypeVar("T")
_AFTER_PLAIN = 100
_GUESSED = 500
_LAST_RESORT = 1000
_QUALIFIED = (
    "retirement_month", "in_seat_since", "furloughed_since", "first_day", "return_day", "last_day",
    "hired", "birth_date",
)  # fmt: skip
_NUMBERED = re.compile(r"(.*?)[ _.#]*([0-9]{1,3})")
_SUMMED = re.compile(r"(?:total|average|avg\.?|mean) (.+)|(.+) (?:total|average|avg\.?)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[](?:USD|EUR|GBP|TRY|CHF|[dmy]{2,4}(?:[-/.][dmy]{2,4})+)[)\]]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    path: tuple[str, ...]
    field: Field
    required: bool = False
    synonyms: tuple[str, ...] = ()
    stand_ins: tuple[str, ...] = ()
    """The titles of columns with which a sheet can do without this one."""

    @property
    def title(self) -> str:
        return ".".join(self.path)

    @property
    def is_spread(self) -> bool:
        """Its content has other columns or a sheet, so this one is written only to say `null` or empty."""
        has_sheet = self.field.is_table and len(self.path) == 1
        return has_sheet or self.field.kind in ("record", "by_month")


class HeadingMatch(NamedTuple):
    column: Column
    precedence: int = 0
    """Of two headings for one column, that with the lower is read."""
    guess: str = ""
    """What to tell the user, if the heading could mean something else."""
    number: int = 0
    """Its place, where a list is spread over numbered columns: bid 1, bid 2."""
    in_percent: bool = False


def columns_of(record: Field, prefix: tuple[str, ...] = (), *, required: bool = True) -> Iterator[Column]:
    for name, field in record.parts.items():
        needed = required and field.required
        path = (*prefix, name)
        spread = field.is_table or field.kind == "record"
        yield Column(path, field, needed and not spread)
        if field.kind == "record":
            yield from columns_of(field, path, required=needed)


class Headings:
    """Finds a column by its title, the end of a dotted title where that is unique, or another name."""

    def __init__(self, columns: Iterable[Column], sheet: str = "") -> None:
        """`sheet` picks the headings that are usual on one kind of sheet."""
        self.columns = list(columns)
        self._sheet = sheet
        self._by_name: dict[str, HeadingMatch] = {}
        for column in self.columns:
            self._by_name |= self._usual(column)
        ends = [(end, each) for each in self.columns for end in _ends(each)]
        uses = Counter(end for end, _ in ends)
        self._by_name |= {end: _by_its_end(each) for end, each in ends if uses[end] == 1}
        for column in self.columns:
            synonyms = (*column.synonyms, *self._entry(SYNONYMS, column, "").split())
            self._by_name |= dict.fromkeys(map(bare, synonyms), HeadingMatch(column))
        self._by_name |= {bare(column.title): HeadingMatch(column) for column in self.columns}

    def find(self, heading: Value) -> Column | None:
        found = self.match(heading)
        return found.column if found else None

    def match(self, heading: Value) -> HeadingMatch | None:
        if not isinstance(heading, str) or heading.startswith("#"):
            return None
        heading = _UNIT.sub("", heading[:200]).strip()
        if found := self._by_name.get(bare(heading)):
            return found
        if (found := self._by_name.get(bare(heading).replace("%", ""))) and found.column.field.is_share:
            return found._replace(in_percent=True)
        if found := self._qualified_date(heading):
            return found
        numbered = _NUMBERED.fullmatch(heading)
        if numbered and (found := self._by_name.get(bare(numbered[1]))) and found.column.field.kind == "list":
            return found._replace(number=int(numbered[2]))
        summed = _SUMMED.fullmatch(heading)
        found = self._by_name.get(bare(summed[1] or summed[2])) if summed else None
        if found and found.column.field.is_number and not found.guess:
            return HeadingMatch(found.column, _LAST_RESORT, f"is read as {found.column.title}")
        return None

    def missing(self, found: Iterable[Column]) -> list[Column]:
        titles = {column.title for column in found}
        return [
            each
            for each in self.columns
            if each.required and titles.isdisjoint((each.title, *each.stand_ins))
        ]

    @property
    def titles(self) -> list[str]:
        return [column.title for column in self.columns if not column.is_spread]

    def _qualified_date(self, heading: str) -> HeadingMatch | None:
        """Such as "Sched. Retire Dt" or "Retirement date (age 65)". A plain heading goes before it."""
        name = re.sub("dt$", "date", bare(re.sub(r"\(.*\)$", "", heading)))
        for order, qualifier in enumerate(["", *DATE_QUALIFIERS.split()]):
            found = self._by_name.get(name.removeprefix(qualifier).removesuffix(qualifier))
            if found and found.column.field.is_date and found.column.title in _QUALIFIED:
                return found._replace(precedence=found.precedence + _AFTER_PLAIN + order)
        return None

    def _usual(self, column: Column) -> dict[str, HeadingMatch]:
        guessed, guess = self._entry(GUESSED, column, ("", ""))
        names = self._entry(USUAL, column, "").split()
        guesses = {name: HeadingMatch(column, _GUESSED + n, guess) for n, name in enumerate(guessed.split())}
        preferred = dict.fromkeys(self._entry(PREFERRED, column, "").split(), HeadingMatch(column, -1))
        return (
            preferred | {name: HeadingMatch(column, order) for order, name in enumerate(names, 1)} | guesses
        )

    def _entry(self, table: dict[str, T], column: Column, default: T) -> T:
        return table.get(f"{self._sheet}:{column.title}", table.get(column.title, default))


def _ends(column: Column) -> list[str]:
    return [bare(".".join(column.path[at:])) for at in range(1, len(column.path))]


def _by_its_end(column: Column) -> HeadingMatch:
    """A planner's own column Leave or Overtime need not be its cost."""
    if column.path[0] == "costs":
        return HeadingMatch(column, _LAST_RESORT, f"is read as a sum of money, {column.title}")
    return HeadingMatch(column)
