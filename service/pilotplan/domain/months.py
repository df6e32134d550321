"""Months as "YYYY-MM" strings, which sort in calendar order."""

from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field

from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR


def _in_range(month: str) -> str:
    if not FIRST_YEAR <= int(month[:4]) <= LAST_YEAR:
        raise ValueError(f"{month} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return month


MONTH_PATTERN = r"^[0-9]{4}-(0[1-9]|1[0-2])$"
Month = Annotated[str, Field(pattern=MONTH_PATTERN), AfterValidator(_in_range)]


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


def month_of(day: date) -> str:
    return f"{day.year:04d}-{day.month:02d}"
