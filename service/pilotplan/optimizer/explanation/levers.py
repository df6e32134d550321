"""Levers: extra columns that get round one rule each, such as more training starts than the limit.

They are in the model from the start, held at 0. Trying one is then only a change of bounds, which is quick.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.plan.explanation import CauseKind
from pilotplan.domain.rules.decisions import HIRES, RIGHT_SEAT, TRANSITIONS
from pilotplan.optimizer.explanation.suspects import hiring_lead_times, longest_course_in
from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.projection.arrays import Floats, Ints, Mask

# How much dearer a shortage is made, to see whether any plan at all would cover it.
PROHIBITIVE = 100
_NO_ROWS = np.zeros(0, dtype=int)


@dataclass(frozen=True)
class Bounds:
    """New bounds for some columns."""

    columns: Ints
    upper: ArrayLike = MAX_PILOTS
    lower: float = 0


Lever = tuple[Bounds, ...]


class Levers:
    """Adds its columns to the model. `is_short` marks the positions that the plan leaves short."""

    def __init__(self, model: Formulation, is_short: Mask) -> None:
        self._model = model
        inputs, balance = model.inputs, model.rules["balance"]
        self._slots = self._slack("training_capacity", -1)
        self._units = {name: self._slack("resource", -1, subject=name) for name in inputs.free_capacity}
        self._entries = self._held_at_zero(balance, -1)
        closed, is_fed = np.isinf(hiring_lead_times(inputs)), longest_course_in(inputs) > 0
        hiring = inputs.courses.of(HIRES) & inputs.courses.offered
        self._recalled = self._held_at_zero(model.rules["cover"], 1)
        self.by_cause: dict[CauseKind, Lever] = {
            "training_capacity": (Bounds(self._slots),),
            "resource": tuple(Bounds(columns, np.inf) for columns in self._units.values()),
            "hiring_cap": (Bounds(model.starts[hiring[:, None] & inputs.exists]),),
            "right_seat_cap": (Bounds(model.duties[RIGHT_SEAT][inputs.captains]),),
            "eligibility": (Bounds(self._slack("eligibility", -1)),),
            "pin": (Bounds(self._slack("pin", 1)), Bounds(self._slack("pin", -1))),
            "too_late_to_hire": (self._head_start(hiring),),
            "too_late_to_train": (self._head_start(inputs.courses.of(TRANSITIONS)),),
            "no_route_in": (Bounds(self._entries[closed & ~is_fed]),),
            "nobody_to_spare": (Bounds(self._entries[closed & ~self._has_sound_feeder(is_short)]),),
            "cheaper_uncovered": self._prohibitive_shortage(),
        }

    def recall(self, most: Floats) -> Lever:
        """Pilots on leave fly after all, up to so many in each position and month."""
        return (Bounds(self._recalled, most),)

    def one_more_slot(self) -> Lever:
        return (Bounds(self._slots, 1),)

    def one_more_unit(self, resource: str) -> Lever:
        return (Bounds(self._units[resource], 1),)

    def one_more_pilot(self, position: int) -> Lever:
        return (Bounds(self._entries[position, :1], upper=1, lower=1),)

    def _has_sound_feeder(self, is_short: Mask) -> Mask:
        """Positions that are short although one that feeds them is not.

        They get no direct entry in the trial, since that would hide whatever holds their course up.
        """
        courses = self._model.inputs.courses
        moves = courses.of(TRANSITIONS) & ~is_short[courses.source]
        return is_short & np.isin(np.arange(len(is_short)), courses.target[moves])

    def _held_at_zero(self, rows: Ints, factor: float, cost: ArrayLike = 0) -> Ints:
        """A column in each of these rows, held at 0."""
        columns = self._model.columns(np.full(rows.shape, AIRLINE), months=0)
        self._model.add(rows, columns, factor)
        self._model.upper[columns], self._model.cost[columns] = 0, cost
        return columns

    def _slack(self, rule: str, factor: float, subject: str = "") -> Ints:
        rows = [
            each.indices for each in self._model.rule_rows if (each.rule, each.subject) == (rule, subject)
        ]
        return self._held_at_zero(np.concatenate([_NO_ROWS, *rows]), factor)

    def _head_start(self, chosen: Mask) -> Bounds:
        """These courses as if begun before the first month, at their usual cost."""
        model, courses = self._model, self._model.inputs.courses
        course, arrival = np.nonzero(chosen[:, None] & (model.months < courses.months[:, None]))
        balance = model.rules["balance"]
        columns = self._held_at_zero(balance[courses.target[course], arrival], -1, courses.price[course])
        moves = courses.of(TRANSITIONS)[course]
        model.add(balance[courses.source[course[moves]], 0], columns[moves])
        return Bounds(columns)

    def _prohibitive_shortage(self) -> Lever:
        model, inputs = self._model, self._model.inputs
        price = PROHIBITIVE * np.maximum(inputs.shortage_cost, inputs.pay)
        self.dear_shortage = self._held_at_zero(model.rules["cover"], 1, price)
        return Bounds(model.shortage, 0), Bounds(self.dear_shortage)
