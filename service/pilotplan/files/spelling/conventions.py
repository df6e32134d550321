"""How a file writes numbers and dates, as shown by the values that can be read in one way only."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeVar

from pilotplan.files.options import DateOrder, DecimalMark, ReadOptions
from pilotplan.files.spelling.dates import is_date, order_of_firsts, orders_shown
from pilotplan.files.spelling.numbers import marks_shown

T = TypeVar("T")


class Conventions:
    """How to read an ambiguous value: by the user's option, else by these texts, else by the `wider`."""

    def __init__(
        self,
        options: ReadOptions,
        texts: Callable[[], Iterable[str]] = tuple,
        wider: "Conventions | None" = None,
        *,
        points_are_decimal: bool = False,
    ) -> None:
        self._options = options
        self._find_texts = texts
        self._wider = wider
        self._points_are_decimal = points_are_decimal

    def decimal_mark(self, number: str) -> DecimalMark | None:
        if self._options.decimal:
            return self._options.decimal
        if self._points_are_decimal and "," not in number and "comma" not in self._marks:
            return "point"
        return _only(self._marks or (self._wider._marks if self._wider else set()))

    def day_order(self) -> DateOrder | None:
        return self._options.date_order or _only(self._orders)

    def month_order(self) -> DateOrder | None:
        return self._options.date_order or _only(self._orders or self._firsts)

    @cached_property
    def _texts(self) -> set[str]:
        return {
            text for text in self._find_texts() if "." in text or "," in text or "/" in text or "-" in text
        }

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        return marks_shown(text for text in self._texts if not is_date(text))

    @cached_property
    def _orders(self) -> set[DateOrder]:
        return orders_shown(self._texts) or (self._wider._orders if self._wider else set())

    @cached_property
    def _firsts(self) -> set[DateOrder]:
        return order_of_firsts(self._texts) or (self._wider._firsts if self._wider else set())


def _only(found: set[T]) -> T | None:
    return next(iter(found)) if len(found) == 1 else None
