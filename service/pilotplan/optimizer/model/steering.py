"""Keeping a new plan near the plan in force, by a price on each changed decision."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import DUTIES, GRADUATES
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.projection.arrays import Floats, Mask
from pilotplan.projection.assembly import figure_in, starts_in
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import head_counts
from pilotplan.projection.staffing import Staffing

# The default prices of adding one pilot to a course in the first month, and of taking one off, as shares of
# one pilot's pay over the horizon. Cancelling is dearer because somebody was expecting that course.
ADDING_SHARE = 0.05
CANCELLING_SHARE = 0.13
# The default prices are divided by 1 + upset / HALVING_UPSET, where the upset is the share of the plan's
# pilot-months by which the news has moved pilots less demand. After a shock, the old plan is worth little.
HALVING_UPSET = 0.002
# Releasing a pin counts as this much upset. Otherwise the courses that it forced would be too dear to cancel.
RELEASE_UPSET = 0.02
# Later months are cheaper to change. Prices approach this share, and get halfway every HALF_LIFE months.
LASTING_SHARE = 0.7
HALF_LIFE = 6


@dataclass(frozen=True)
class Steering:
    """The first three are arrays by course and month."""

    kept: Floats
    """The course starts to stay near."""
    prices: Floats
    """Two arrays: for one pilot more, and for one fewer."""
    frozen: Mask
    upset: Floats
    """By position: the pilot-months by which the news has moved its cover."""
    duties: DutyAmounts
    """The duties to keep, where nothing is cheaper."""

    def freezing(self, months: int) -> Self:
        return replace(self, frozen=np.broadcast_to(np.arange(self.kept.shape[1]) < months, self.kept.shape))

    def price_of(self, starts: Floats) -> float:
        return float((self.prices * np.maximum(0, [starts - self.kept, self.kept - starts])).sum())

    def changes(self, starts: Floats, cells: Mask) -> int:
        """Pilots' decisions that differ in these cells."""
        return round(float(np.abs(starts - self.kept)[cells].sum()))

    def add_to(self, model: Formulation) -> None:
        """adding x (starts - kept + dropped) + cancelling x dropped, with dropped >= kept - starts"""
        adding, cancelling = np.where(self.frozen, _prohibitive_price(model.inputs), self.prices)
        model.cost[model.starts] += adding
        model.offset -= float((adding * self.kept).sum())
        cells = (self.kept > 0) & (cancelling > 0)
        starts, months = model.starts[cells], np.nonzero(cells)[1]
        targets, sources = model.ends[:, starts]
        dropped = model.columns(targets, months, sources=sources)
        model.cost[dropped] = (adding + cancelling)[cells]
        rows = model.rows("change_price", targets, months, at_least=self.kept[cells])
        model.add(rows, starts)
        model.add(rows, dropped)
        model.derived.append((dropped, lambda values: np.maximum(0, self.kept - values)[cells]))


def steer_towards(inputs: Inputs, previous: Plan) -> Steering | None:
    """None if nothing holds the new plan to `previous`, which may have other months and positions."""
    kept = starts_in(inputs, previous)
    upset = _upset(inputs, previous, kept)
    decided = _was_open(inputs, previous) | (kept > 0)
    # Graduates must go somewhere when a class changes, so placing them is priced but never frozen.
    frozen = decided & ~inputs.courses.of(GRADUATES)[:, None] & ~inputs.pinned_starts()[0]
    frozen[:, inputs.scenario.policy.frozen_months :] = False
    prices = _prices(inputs, _share_upset(inputs, previous, upset)) * decided
    duties = {duty: figure_in(inputs, previous, duty.name) for duty in DUTIES}
    steering = Steering(kept, prices, frozen, upset, duties)
    return steering if steering.prices.any() or frozen.any() else None


def steer_after_release(pinned: Inputs, staffing: Staffing) -> Steering:
    """Stay near this staffing, but for the decisions that were pinned."""
    cells, _ = pinned.pinned_starts()
    upset = np.bincount(pinned.courses.target, cells.sum(axis=1), len(pinned.place)).astype(float)
    prices = _prices(pinned, RELEASE_UPSET) * ~cells
    return Steering(staffing.starts, prices, np.zeros_like(cells), upset, staffing.duties)


def _upset(inputs: Inputs, previous: Plan, kept: Floats) -> Floats:
    """How far each position's pilots less demand are from what `previous` expected."""
    pilots = head_counts(inputs, kept * inputs.exists)[0]
    spare = pilots - inputs.absent(pilots) - inputs.demand
    expected = spare.copy()
    for row in previous.rows:
        if row.position in inputs.place and 0 <= (month := inputs.month_index(row.month)) < inputs.horizon:
            expected[inputs.place[row.position], month] = row.pilots - row.absent - row.demand
    return np.asarray(np.abs(spare - expected).sum(axis=1))


def _share_upset(inputs: Inputs, previous: Plan, upset: Floats) -> float:
    pins_before = previous.pins.honoured if previous.pins and previous.start == inputs.scenario.start else 0
    pilot_months = max(1, sum(row.pilots for row in previous.rows))
    released = RELEASE_UPSET if len(inputs.scenario.pins) < pins_before else 0
    return float(upset.sum() / pilot_months + released)


def _prices(inputs: Inputs, upset: float) -> Floats:
    given = inputs.scenario.policy.change_price
    pay = inputs.typical_pay * inputs.horizon / (1 + upset / HALVING_UPSET)
    first = [ADDING_SHARE * pay, CANCELLING_SHARE * pay] if given is None else [given, given]
    fading = LASTING_SHARE + (1 - LASTING_SHARE) * 0.5 ** (np.arange(len(inputs.months)) / HALF_LIFE)
    return np.array(first)[:, None, None] * fading


def _prohibitive_price(inputs: Inputs) -> float:
    """More than changing one pilot could ever save. Frozen months use it, so they never rule out a plan."""
    terms = inputs.shortage
    # One missing pilot grounds as many of the other seat as its demand is larger.
    grounded = np.where(terms.is_shared, terms.demand[terms.partner] / np.maximum(terms.demand, 1), 0)
    missing = (inputs.shortage_price + inputs.shortage_price[terms.partner] * grounded) * terms.bands[
        -1
    ].factor
    dearest_month = (missing + inputs.pay).max()
    heaviest = 1 + np.abs(inputs.courses.line_load).max()
    return float(1 + 2 * (len(inputs.months) * dearest_month * heaviest + inputs.courses.price.max()))


def _was_open(inputs: Inputs, previous: Plan) -> Mask:
    """The starts that `previous` could have chosen. Any other start is new, and not a change to that plan."""
    scenario, courses = inputs.scenario, inputs.courses
    names = {row.position for row in previous.rows}
    known = np.array([*(name in names for name in inputs.place), True])  # the last one is for OUTSIDE
    months = np.arange(len(inputs.months)) + months_between(previous.start, scenario.start)
    was_planned = (months >= 0) & (months < previous.months)
    was_planned[inputs.horizon :] = False
    look_ahead = previous.look_ahead_months or scenario.policy.look_ahead_months or 0
    in_reach = months + courses.months[:, None] < previous.months + look_ahead
    return np.asarray((known[courses.source] & known[courses.target])[:, None] & in_reach & was_planned)
