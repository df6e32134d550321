"""Keeping a new plan near the plan in force, by a price on each changed decision."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.optimizer.courses import CourseKey
from pilotplan.optimizer.inputs import Inputs
from pilotplan.optimizer.model import Model
from pilotplan.optimizer.program import Floats, Mask
from pilotplan.optimizer.staffing import Hint, Staffing, head_counts

# The default price in the first month, in months of pay at the positions' average. It halves when the news
# moves the airline's cover by HALVING_UPSET, and so on down: a plan upset anyway is not worth keeping.
PRICE_IN_PAY = 4.0
HALVING_UPSET = 0.003
# The price falls towards this share of itself, half of the way every HALF_LIFE months.
LASTING_SHARE = 0.7
HALF_LIFE = 6


@dataclass(frozen=True)
class Steering:
    """Arrays by course and month."""

    kept: Floats
    """The course starts to stay near."""
    price: Floats
    """Of one pilot more or fewer."""
    frozen: Mask
    duties: Hint
    """The right-seat flying and unpaid leave to keep, where nothing is cheaper."""

    def freezing(self, months: int) -> Self:
        return replace(self, frozen=np.broadcast_to(np.arange(self.kept.shape[1]) < months, self.kept.shape))

    def price_of(self, starts: Floats) -> float:
        return float((self.price * np.abs(starts - self.kept)).sum())

    def changes(self, starts: Floats, cells: Mask) -> int:
        """Pilots' decisions that differ in these cells."""
        return round(np.abs(starts - self.kept)[cells].sum())

    def add_to(self, model: Model) -> None:
        """price x |starts - kept| = price x (starts - kept + 2 x dropped), with dropped >= kept - starts"""
        price = np.where(self.frozen, _prohibitive_price(model.inputs), self.price)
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


def steer_towards(inputs: Inputs, previous: Plan) -> Steering | None:
    """None if nothing holds the new plan to `previous`, which may have other months and positions."""
    kept = _starts_of(inputs, previous)
    decided = _was_open(inputs, previous) | (kept > 0)
    # Graduates must go somewhere when a class changes, so placing them is priced but never frozen.
    frozen = decided & ~inputs.courses.of_kind("graduates")[:, None] & ~_pinned(inputs)
    frozen[:, inputs.scenario.policy.frozen_months :] = False
    steering = Steering(
        kept, _prices(inputs, _upset(inputs, previous, kept)) * decided, frozen, _duties_of(inputs, previous)
    )
    return steering if steering.price.any() or frozen.any() else None


def steer_after_release(pinned: Inputs, staffing: Staffing) -> Steering:
    """Stay near this staffing, but for the decisions that were pinned."""
    price = _prices(pinned, upset=0) * ~_pinned(pinned)
    duties = Hint(staffing.right_seat, staffing.unpaid_leave)
    return Steering(staffing.starts, price, np.zeros(price.shape, dtype=bool), duties)


def _upset(inputs: Inputs, previous: Plan, kept: Floats) -> float:
    """How far pilots less demand has moved from what `previous` expected, as a share of the pilots."""
    spare = (head_counts(inputs, kept * inputs.exists)[0] - inputs.demand).tolist()
    moved = pilots = 0.0
    for row in previous.rows:
        if row.position in inputs.place and 0 <= (month := inputs.month_index(row.month)) < inputs.horizon:
            moved += abs(spare[inputs.place[row.position]][month] - (row.pilots - row.demand))
            pilots += row.pilots
    return moved / max(1, pilots)


def _prices(inputs: Inputs, upset: float) -> Floats:
    given = inputs.scenario.policy.change_price
    first = PRICE_IN_PAY * inputs.pay.mean() / (1 + upset / HALVING_UPSET) if given is None else given
    months = np.arange(len(inputs.months))
    return np.asarray(first * (LASTING_SHARE + (1 - LASTING_SHARE) * 0.5 ** (months / HALF_LIFE)))


def _prohibitive_price(inputs: Inputs) -> float:
    """More than one pilot can save. A price and not a rule, so that freezing never leaves no plan."""
    dearest_month = (inputs.shortage_price + inputs.pay).max()
    heaviest = 1 + np.abs(inputs.courses.line_load).max()
    return float(1 + 2 * (len(inputs.months) * dearest_month * heaviest + inputs.courses.cost.max()))


def _pinned(inputs: Inputs) -> Mask:
    cells = np.zeros(inputs.exists.shape, dtype=bool)
    for pin in inputs.scenario.pins:
        if pin.kind != "leave":
            cells[inputs.pinned_course(pin), inputs.month_index(pin.month)] = True
    return cells


def _was_open(inputs: Inputs, previous: Plan) -> Mask:
    """The starts that `previous` could have chosen. One that the horizon has only now let in is no change."""
    scenario, courses = inputs.scenario, inputs.courses
    names = {row.position for row in previous.rows}
    known = np.array([*(name in names for name in inputs.place), True])  # the last one is for OUTSIDE
    months = np.arange(len(inputs.months)) + months_between(previous.start, scenario.start)
    was_planned = (months >= 0) & (months < previous.months)
    was_planned[inputs.horizon :] = False
    in_reach = months + courses.months[:, None] < previous.months + scenario.policy.look_ahead_months
    return np.asarray((known[courses.source] & known[courses.target])[:, None] & in_reach & was_planned)


def _starts_of(inputs: Inputs, plan: Plan) -> Floats:
    starts = np.zeros(inputs.exists.shape)

    def count(key: CourseKey, month: str, pilots: int) -> None:
        if pilots and key in inputs.courses.index and 0 <= inputs.month_index(month) < inputs.horizon:
            starts[inputs.courses.index[key], inputs.month_index(month)] += pilots

    for row in plan.rows:
        count(("hires", row.position), row.month, row.hires)
        count(("graduates", row.position, None), row.month, row.graduates)
    for placed in plan.placements:
        count(("graduates", placed.position, None), placed.month, -placed.count)
        count(("graduates", placed.position, placed.academy), placed.month, placed.count)
    for move in plan.transitions:
        count(("transition", *move.key), move.month, move.count)
    return np.maximum(0, starts)


def _duties_of(inputs: Inputs, plan: Plan) -> Hint:
    duties = Hint(np.zeros(inputs.shape), np.zeros(inputs.shape))
    for row in plan.rows:
        if (row.right_seat or row.unpaid_leave) and row.position in inputs.place:
            position, month = inputs.place[row.position], inputs.month_index(row.month)
            if 0 <= month < inputs.horizon:
                duties.right_seat[position, month] = row.right_seat
                duties.unpaid_leave[position, month] = row.unpaid_leave
    return duties
