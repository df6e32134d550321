"""What a caller may tell the readers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.scenario import Scenario

SKIP = "skip"

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]


class AmbiguityError(ValueError):
    """A value has two readings. The message gives both, and the option that chooses."""


@dataclass(frozen=True, eq=False)
class ColumnMapping:
    """How another system's export is to be read. Headings and values match in any letter case."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """The column that each heading stands for, or `skip`."""
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By column, what each value stands for. `skip` leaves its row out."""
    position: str | None = None
    """How a position is named, such as `{fleet}-{seat}-{base}`."""
    kind: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. Each is worked out from the file if it is not given."""

    encoding: str | None = None
    """For text that is neither UTF-8 nor marked, such as `cp1254`."""
    decimal: DecimalMark | None = None
    """Whether 1.234 is a little over one (`point`) or over a thousand (`comma`)."""
    date_order: DateOrder | None = None
    """Whether 01/02/2027 is in February (`day-first`) or in January."""
    columns: ColumnMapping = field(default_factory=ColumnMapping, compare=False)
    time_zone: str | None = None
    """Where the airline's days begin, such as `Europe/Berlin`, for dates that are exported as UTC."""
    carriers: tuple[str, ...] = ()
    """The airline's own codes, for a schedule that has several airlines."""

    def __post_init__(self) -> None:
        try:
            if self.time_zone:
                ZoneInfo(self.time_zone)
        except (LookupError, ValueError, OSError):
            cause = f"the time zone must be a name such as Europe/Berlin, got {quoted(self.time_zone)}"
            raise InputError(cause) from None

    def for_export(self) -> "ReadOptions":
        """With what the mapping says of numbers and dates, which holds for no other file."""
        mapping = self.columns
        return replace(
            self,
            decimal=self.decimal or mapping.decimal,
            date_order=self.date_order or mapping.date_order,
            time_zone=self.time_zone or mapping.time_zone,
        )


@dataclass(frozen=True)
class EventDefaults:
    """What events need and a sheet or a scenario does not say."""

    airline: str | None = None
    kind: str | None = None
    time: datetime | None = None
    not_after: datetime | None = None
    scenario: Scenario | None = None
    """Whose positions a sheet's fleets, seats and bases stand for."""
