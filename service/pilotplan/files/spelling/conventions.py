"""How a file writes numbers and dates, as shown by the values that can be read in one way only."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from pilotplan.files.fields import Field
from pilotplan.files.options import DateOrder, DecimalMark, ReadOptions
from pilotplan.files.spelling.dates import is_date, order_of_firsts, orders_shown
from pilotplan.files.spelling.numbers import currency_of, grouping_reading, marks_shown


class Conventions:
    """How to read an ambiguous value: by the user's option, else by these texts, else by the `wider`.

    The texts are those of one field, one sheet or one file. Only numbers and dates may be among them: a list
    typed as 7,8 shows no decimal comma.
    """

    def __init__(
        self,
        options: ReadOptions,
        texts: Callable[[], Iterable[str]] = tuple,
        wider: "Conventions | None" = None,
        *,
        points_are_decimal: bool = False,
        from_1904: bool = False,
    ) -> None:
        self._options = options
        self._find_texts = texts
        self._wider = wider
        self._points_are_decimal = points_are_decimal
        self.from_1904 = from_1904
        self.time_zone = options.time_zone
        self.guesses: list[tuple[str, bool]] = []
        """What was assumed, and whether that is routine. Whoever knows the value's place takes these out."""

    def guessed(self, what: str, *, routine: bool = False) -> None:
        self.guesses.append((what, routine))

    def decimal_mark(self, number: str, field: Field) -> DecimalMark | None:
        """For a number such as 1,234, whose one mark has three digits after it."""
        if self._options.decimal:
            return self._options.decimal
        grouped = grouping_reading(number)
        distance, marks = next(((n, each._marks) for n, each in self._outwards() if each._marks), (0, set()))
        if self._is_in_thousands(number, field) and (distance or marks <= {grouped}):
            return grouped
        if self._points_are_decimal and "." in number and ("comma" not in marks or distance > 1):
            if number.endswith("0") and (field.is_money or field.name == "hours"):
                self.guessed("a point before three digits is read as decimal; if not, give --decimal comma")
            return "point"
        if len(marks) == 1:
            # Other columns are no proof that a sum of money has three decimals.
            if field.is_money and distance and grouped not in marks:
                return None
            [mark] = marks
            self.guessed(
                f"read with a decimal {mark}, as {_beside(distance, 'numbers')}", routine=distance < 2
            )
            return mark
        if not marks and (field.name == "hours" or (field.is_money and self._points_are_decimal)):
            self.guessed("a mark before three digits is read as thousands; if not, give --decimal")
            return grouped
        return None

    def day_order(self) -> DateOrder | None:
        return self._order(of_months=False)

    def month_order(self) -> DateOrder | None:
        return self._order(of_months=True)

    @staticmethod
    def _is_in_thousands(number: str, field: Field) -> bool:
        """No currency that is read has three decimals, and a whole number has none."""
        return bool(currency_of(number)) or (field.kind == "whole" and not number.endswith("000"))

    def _order(self, *, of_months: bool) -> DateOrder | None:
        if self._options.date_order:
            return self._options.date_order
        for distance, each in self._outwards():
            if orders := each._orders or (each._firsts if of_months else set()):
                if len(orders) > 1:
                    return None
                [order] = orders
                self.guessed(f"read {order}, as {_beside(distance, 'dates')}", routine=distance < 2)
                return order
        return None

    def _outwards(self) -> Iterator[tuple[int, "Conventions"]]:
        each: Conventions | None = self
        distance = 0
        while each:
            yield distance, each
            each, distance = each._wider, distance + 1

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
        return orders_shown(self._texts)

    @cached_property
    def _firsts(self) -> set[DateOrder]:
        return order_of_firsts(self._texts)


def _beside(distance: int, what: str) -> str:
    return f"other {what} here are" if distance < 2 else f"the {what} of another sheet are"
