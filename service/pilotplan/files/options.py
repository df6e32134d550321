"""What a caller may tell the readers."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]


class AmbiguityError(ValueError):
    """A value has two readings. The message gives both, and the option that chooses."""


@dataclass(frozen=True)
class ReadOptions:
    """What settles an ambiguous file. Each is worked out from the file if it is not given."""

    encoding: str | None = None
    """For text that is neither UTF-8 nor marked, such as `cp1254`."""
    decimal: DecimalMark | None = None
    """Whether 1.234 is a little over one (`point`) or over a thousand (`comma`)."""
    date_order: DateOrder | None = None
    """Whether 01/02/2027 is in February (`day-first`) or in January."""


@dataclass(frozen=True)
class EventDefaults:
    """What events need and a sheet or a scenario does not say."""

    airline: str | None = None
    kind: str | None = None
    time: datetime | None = None
    not_after: datetime | None = None
