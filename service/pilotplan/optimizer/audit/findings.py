"""How exact a plan must be, and how a breach is written down."""

from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import Row

# The most that a figure kept to four decimals can be off.
ROUNDING = 5e-5
# No rule for one month adds up more than seven such figures.
TOLERANCE = 10 * ROUNDING


def breach(rule: str, position: str | None, month: str | None, amount: float, message: str) -> Breach:
    return Breach(rule=rule, position=position, month=month, amount=round(abs(amount), 6), message=message)


def row_breach(rule: str, row: Row, amount: float, message: str) -> Breach:
    return breach(rule, row.position, row.month, amount, message)


def figure(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")
