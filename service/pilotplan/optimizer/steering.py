"""Keeping a new plan near the plan in force, by a price on each changed decision."""

from typing import Self

import numpy as np

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.optimizer.courses import CourseKey
from pilotplan.optimizer.inputs import Inputs
from pilotplan.optimizer.model import Model
from pilotplan.optimizer.program import Floats, Mask

# The default price in the first month, in months of an average pilot's pay.
PRICE_IN_PAY = 1.0
# The price falls towards this share of it, half of the way every HALF_LIFE months.
LASTING_SHARE = 0.5
HALF_LIFE = 6


class Steering:
    """`kept` holds the course starts to stay near, and `price` what one pilot more or fewer costs in each."""

    def __init__(self, inputs: Inputs, kept: Floats, decided: Mask, frozen_months: int) -> None:
        """`decided` marks the starts on which the plan in force had a choice. The others are free."""
        self._inputs = inputs
        months = np.arange(len(inputs.months))
        fading = LASTING_SHARE + (1 - LASTING_SHARE) * 0.5 ** (months / HALF_LIFE)
        self.kept = kept
        self.price = first_month_price(inputs) * fading * decided
        is_course = ~inputs.courses.of_kind("graduates")[:, None]
        self.frozen = decided & is_course & (months < frozen_months) & ~_pinned(inputs)

    @classmethod
    def after_release(cls, pinned: Inputs, released: Inputs, starts: Floats) -> Self:
        """Stay near these starts, but for the decisions that were pinned."""
        return cls(released, starts, ~_pinned(pinned), frozen_months=0)

    def price_of(self, starts: Floats) -> float:
        return float((self.price * np.abs(starts - self.kept)).sum())

    def thawed(self, starts: Floats) -> int:
        """Changed pilots' decisions in the frozen months."""
        return round(np.abs(starts - self.kept)[self.frozen].sum())

    def add_to(self, model: Model) -> None:
        """price x |starts - kept| = price x (starts - kept + 2 x dropped), where dropped >= kept - starts"""
        price = np.where(self.frozen, self._prohibitive_price(), self.price)
        model.cost[model.starts] += price
        model.offset -= float((price * self.kept).sum())
        cells = (self.kept > 0) & (price > 0)
        starts, months = model.starts[cells], np.nonzero(cells)[1]
        targets, sources = model.ends[:, starts]
        dropped = model.columns(targets, months, sources=sources)
        model.cost[dropped] = 2 * price[cells]
        rows = model.rows("change_price", targets, months, at_least=self.kept[cells])
        model.add(rows, starts)
        model.add(rows, dropped)
        model.derived.append((dropped, lambda values: np.maximum(0, self.kept - values)[cells]))

    def _prohibitive_price(self) -> float:
        """More than one pilot can save. A price, not a rule, so that freezing never leaves no plan."""
        inputs = self._inputs
        dearest_month = (inputs.shortage_cost + inputs.reserve_price + inputs.pay).max()
        heaviest = 1 + np.abs(inputs.courses.line_load).max()
        return float(1 + 2 * (len(inputs.months) * dearest_month * heaviest + inputs.courses.cost.max()))


def _pinned(inputs: Inputs) -> Mask:
    cells = np.zeros(inputs.exists.shape, dtype=bool)
    for pin in inputs.scenario.pins:
        if pin.kind != "leave":
            cells[inputs.pinned_course(pin), inputs.month_index(pin.month)] = True
    return cells


def first_month_price(inputs: Inputs) -> float:
    given = inputs.scenario.policy.change_price
    return PRICE_IN_PAY * float(inputs.pay.mean()) if given is None else given


def steer_towards(inputs: Inputs, previous: Plan) -> Steering | None:
    """None if nothing holds the new plan to `previous`, which may have other months and positions."""
    policy, courses = inputs.scenario.policy, inputs.courses
    kept = np.zeros(inputs.exists.shape)
    for (key, month), count in _decisions(previous).items():
        if key in courses.index and 0 <= (index := inputs.month_index(month)) < inputs.horizon:
            kept[courses.index[key], index] = count

    names = {row.position for row in previous.rows}
    known = np.array([*(name in names for name in inputs.place), True])  # the last one is OUTSIDE
    months = np.arange(len(inputs.months)) + months_between(previous.start, inputs.scenario.start)
    in_reach = months + courses.months[:, None] < previous.months + policy.look_ahead_months
    was_open = (known[courses.source] & known[courses.target])[:, None] & in_reach
    decided = (was_open & (months >= 0) & (months < previous.months)) | (kept > 0)
    decided[:, inputs.horizon :] = False
    steering = Steering(inputs, kept, decided, policy.frozen_months)
    return steering if steering.price.any() or steering.frozen.any() else None


def _decisions(plan: Plan) -> dict[tuple[CourseKey, str], int]:
    decisions: dict[tuple[CourseKey, str], int] = {}
    for row in plan.rows:
        if row.hires:
            decisions[("hires", row.position), row.month] = row.hires
        if row.graduates:
            decisions[("graduates", row.position, None), row.month] = row.graduates
    for placed in plan.placements:
        pooled = (("graduates", placed.position, None), placed.month)
        decisions[pooled] = max(0, decisions.get(pooled, 0) - placed.count)
        decisions[("graduates", placed.position, placed.academy), placed.month] = placed.count
    for move in plan.transitions:
        decisions[("transition", *move.key), move.month] = move.count
    return decisions
