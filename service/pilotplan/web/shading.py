"""Turns figures into the coloured squares of a grid."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import TypeVar

from pilotplan.domain.plan.actions import VISIBLE
from pilotplan.domain.wording import number, percent
from pilotplan.web.blocks import ByPosition, GridLine, Hue, Square

Key = TypeVar("Key")

ROOMY_MONTHS = 24
"""A grid of more months than this has no room for decimals."""


def shaded(amount: float, hue: Hue, depth: int, months: int, hint: str = "") -> Square:
    if abs(amount) < VISIBLE:
        return Square()
    if abs(amount) >= 10 or months > ROOMY_MONTHS:
        rounded = round(amount)
        return Square(number(rounded) if rounded else "\N{MIDDLE DOT}", hue, depth, hint or number(amount))
    return Square(number(amount), hue, depth, hint)


def depth_of(share: float, steps: Sequence[float]) -> int:
    """1 below the first step, up to 4 from the third."""
    return 1 + bisect_right(steps, share)


def step_legend(hue: Hue, steps: Sequence[float], what: str) -> list[Square]:
    first, *rest = (percent(step, 0) for step in steps)
    labels = [f"{what} under {first}", f"from {first}", *(f"from {step}" for step in rest)]
    return [Square(label, hue, depth) for depth, label in enumerate(labels, start=1)]


def amount_squares(
    values: Mapping[Key, Sequence[float]], hue: Hue, below_zero: Hue = "red"
) -> dict[Key, list[Square]]:
    """The lines that have any amount, shaded against the largest one."""
    largest = max((abs(amount) for amounts in values.values() for amount in amounts), default=0)

    def square(amount: float, months: int) -> Square:
        depth = depth_of(abs(amount) / largest, (0.25, 0.5, 0.75))
        return shaded(amount, below_zero if amount < 0 else hue, depth, months)

    return {
        key: [square(amount, len(amounts)) for amount in amounts]
        for key, amounts in values.items()
        if any(abs(amount) >= VISIBLE for amount in amounts)
    }


def amount_lines(values: ByPosition, hue: Hue, below_zero: Hue = "red") -> list[GridLine]:
    return [GridLine(id, squares, [id]) for id, squares in amount_squares(values, hue, below_zero).items()]
