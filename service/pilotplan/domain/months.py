"""Months as "YYYY-MM" strings, which sort in calendar order."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field

from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR


def _in_range(month: str) -> str:
    if not FIRST_YEAR <= int(month[:4]) <= LAST_YEAR:
        raise ValueError(f"{month} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return month


MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTH_PATTERN = r"^[0-9]{4}-(0[1-9]|1[0-2])$"
Month = Annotated[str, Field(pattern=MONTH_PATTERN), AfterValidator(_in_range)]

# The last dates of SAP, Oracle, Dynamics and SQL Server, and the zeros of databases and spreadsheets.
# A slip such as 2207 for 2027 is none of them, and stays an error.
_NO_END_FORMS = (
    r"(?:2[1-9]99|[3-9][0-9]99|2[2-9]00|[3-9][0-9]00|9998|4712|2154|0000|0001|1753|1899|1900)[-0-9]*",
    r"2099-12-31|2100-01-01|2079-06-06",
)
_NO_END = re.compile(
    rf"(?=[0-9]{{4}}(?:-[0-9]{{2}}|[0-9]{{4}}$))(?:{'|'.join(_NO_END_FORMS)})(?:[T ][0-9:.,Z+ -]{{0,25}})?"
)


def calendar_month(month: str) -> int:
    """1 for January, 12 for December."""
    return int(month[5:7])


@lru_cache(maxsize=4096)
def _ordinal(month: str) -> int:
    return int(month[:4]) * 12 + calendar_month(month) - 1


def add_months(month: str, count: int) -> str:
    year, index = divmod(_ordinal(month) + count, 12)
    return f"{year:04d}-{index + 1:02d}"


def months_between(first: str, second: str) -> int:
    """Negative when `second` is the earlier."""
    return _ordinal(second) - _ordinal(first)


def month_range(start: str, count: int) -> list[str]:
    return [add_months(start, offset) for offset in range(count)]


def first_day_of(month: str) -> date:
    return date(int(month[:4]), calendar_month(month), 1)


def means_no_end(value: object) -> bool:
    """Whether this is a date such as 9999-12-31, which a system stores where it must have an end."""
    if isinstance(value, date):
        value = f"{value.year:04d}-{value.month:02d}-{value.day:02d}"
    return isinstance(value, str) and bool(_NO_END.fullmatch(value.strip()))


def month_of(day: date) -> str:
    return f"{day.year:04d}-{day.month:02d}"
