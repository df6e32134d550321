"""What settles a file that could be read in two ways."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]


@dataclass(frozen=True)
class ReadOptions:
    """Each is worked out from the file if it is not given."""

    encoding: str | None = None
    """For text that is neither UTF-8 nor marked, such as `cp1254`."""
    decimal: DecimalMark | None = None
    """Whether 1.234 is a little over one (`point`) or over a thousand (`comma`)."""
    date_order: DateOrder | None = None
    """Whether 01/02/2027 is in February (`day-first`) or in January."""
