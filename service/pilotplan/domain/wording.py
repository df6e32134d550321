"""Numbers and months as a planner writes them."""

import json
from collections.abc import Sequence

from pilotplan.domain.months import calendar_month, months_between
from pilotplan.domain.plan.actions import VISIBLE

_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONEY_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
_MINUS = "\N{MINUS SIGN}"
_DASH = "\N{EN DASH}"


def month_abbreviation(month: str) -> str:
    return _MONTH_NAMES[calendar_month(month) - 1]


def month_name(month: str) -> str:
    return f"{month_abbreviation(month)}\N{NO-BREAK SPACE}{month[:4]}"


def month_span(first: str, last: str) -> str:
    if first == last:
        return month_name(first)
    if first[:4] == last[:4]:
        return f"{month_abbreviation(first)}{_DASH}{month_name(last)}"
    return f"{month_name(first)} {_DASH} {month_name(last)}"


def month_runs(months: Sequence[str], most: int = 2) -> str:
    """Months in order, with neighbours joined: "Jun-Aug 2027, Jul 2028 and 3 more months"."""
    runs: list[list[str]] = []
    for month in months:
        if runs and months_between(runs[-1][-1], month) == 1:
            runs[-1].append(month)
        else:
            runs.append([month])
    shown = ", ".join(month_span(run[0], run[-1]) for run in runs[:most])
    rest = sum(len(run) for run in runs[most:])
    return f"{shown} and {counted(rest, 'more month')}" if rest else shown


def tenths(amount: float) -> str:
    """To a tenth, so that a column lines up, or to a hundredth where a tenth would show nothing."""
    digits = 2 if VISIBLE <= abs(amount) < 0.05 else 1
    return f"{round(amount, digits) + 0:,.{digits}f}".replace("-", _MINUS)


def number(amount: float) -> str:
    return tenths(amount).removesuffix(".0")


def column_figure(amount: float) -> str:
    """Nothing is left blank, a count is whole, and any other amount has its tenths."""
    if abs(amount) < VISIBLE:
        return ""
    return whole(amount) if isinstance(amount, int) else tenths(amount)


def whole(amount: float) -> str:
    return f"{round(amount):,}".replace("-", _MINUS)


def money(amount: float) -> str:
    """Short. The currency is in the heading above it."""
    for size, unit in _MONEY_UNITS:
        if abs(amount) >= size:
            return f"{amount / size:,.2f}\N{NO-BREAK SPACE}{unit}".replace("-", _MINUS)
    return whole(amount)


def with_currency(heading: str, currency: str | None) -> str:
    return f"{heading} ({currency})" if currency else heading


def percent(share: float, digits: int = 1) -> str:
    return f"{round(share * 100, digits) + 0:.{digits}f}%".replace("-", _MINUS)


def signed(text: str) -> str:
    """A formatted difference, with a plus sign if it is above zero."""
    return text if text.startswith(_MINUS) or not any(digit in text for digit in "123456789") else f"+{text}"


def counted(amount: float, noun: str) -> str:
    text = number(amount)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def decision_code(key: Sequence[str | None]) -> str:
    """How a form names a decision: its kind, then its position or route."""
    return json.dumps([part for part in key if part is not None])


def route_name(source: str | None, target: str | None, course: str | None = None) -> str:
    return f"{source} \N{RIGHTWARDS ARROW} {target}" + (f" ({course})" if course else "")
