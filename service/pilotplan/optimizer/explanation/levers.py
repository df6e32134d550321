"""Levers: extra columns that get round one rule each, such as more training starts than the limit.

They are in the model from the start, held at 0. Trying one is then only a change of bounds, which is quick.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.plan.explanation import CauseKind
from pilotplan.domain.rules.decisions import HIRES, RECALLS, RIGHT_SEAT, TRANSITIONS
from pilotplan.domain.rules.declarations import Training
from pilotplan.optimizer.explanation.suspects import hiring_lead_times, is_fed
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


@dataclass(frozen=True)
class Prices:
    """New costs for some columns."""

    columns: Ints
    cost: ArrayLike


Lever = tuple[Bounds | Prices, ...]


class Levers:
    """Adds its columns to the model. `is_short` marks the positions that the plan leaves short."""

    def __init__(self, model: Formulation, is_short: Mask) -> None:
        self._model = model
        inputs, balance = model.inputs, model.rules["balance"]
        self._slots = self._slack("training_capacity", -1)
        self._units = {name: self._slack("resource", -1, subject=name) for name in inputs.free_capacity}
        self._entries = self._held_at_zero(balance, -1)
        closed = np.isinf(hiring_lead_times(inputs))
        hiring = inputs.courses.of(HIRES) & inputs.courses.offered
        self._back_at_work = {kind: self._extra_cover() for kind in ("leave", "absence")}
        shortage = (model.shortage, model.lost_crews)
        self.by_cause: dict[CauseKind, Lever] = {
            "training_capacity": (Bounds(self._slots),),
            "resource": tuple(Bounds(columns, np.inf) for columns in self._units.values()),
            "hiring_cap": (Bounds(model.starts[hiring[:, None] & inputs.exists]),),
            "right_seat_cap": (Bounds(model.duties[RIGHT_SEAT][inputs.captains]),),
            "overtime_cap": (
                Bounds(self._slack("overtime_cap", -1)),
                Bounds(self._slack("overtime_year", -1)),
            ),
            "eligibility": (Bounds(self._slack("eligibility", -1)),),
            "seat_lock": (Bounds(self._slack("time_in_seat", -1)),),
            "recall_first": (Bounds(self._slack("recall_first", -1)),),
            "pin": (Bounds(self._slack("pin", 1)), Bounds(self._slack("pin", -1))),
            "too_late_to_hire": (self._head_start(HIRES),),
            "too_late_to_train": (self._head_start(TRANSITIONS),),
            "too_late_to_recall": (self._head_start(RECALLS),),
            "no_route_in": (Bounds(self._entries[closed & ~is_fed(inputs)]),),
            "nobody_to_spare": (Bounds(self._entries[closed & ~self._has_sound_feeder(is_short)]),),
            "cheaper_uncovered": tuple(Prices(each, self._prohibitive(each)) for each in shortage),
            "other_seat": (Prices(model.shortage, inputs.shortage_price), Prices(model.lost_crews, 0)),
        }

    def back_at_work(self, kind: CauseKind, most: Floats) -> Lever:
        """Pilots on leave, or absent ones, fly after all: up to so many in each position and month."""
        return (Bounds(self._back_at_work[kind], most),)

    def no_moves_out(self, position: int) -> Lever:
        return (Bounds(self._model.starts[self._model.inputs.courses.source == position], 0),)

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

    def _extra_cover(self) -> Ints:
        columns = self._held_at_zero(self._model.rules["cover"], 1)
        if "reserve" in self._model.rules:
            self._model.add(self._model.rules["reserve"], columns)
        return columns

    def _prohibitive(self, columns: Ints) -> Floats:
        """A price of shortage far above pay, even where the scenario's own is 0."""
        model = self._model
        cost, is_priced = model.cost[columns], np.ones(len(model.cost), dtype=bool)
        is_priced[model.shortage] = ~model.inputs.shortage.is_shared
        pay = model.inputs.pay[model.ends[0, columns], model.month_of_columns[columns]] * is_priced[columns]
        return np.asarray(PROHIBITIVE * np.maximum(cost, pay))

    def _head_start(self, training: Training) -> Bounds:
        """Its courses as if begun before the first month, at their usual cost and within their limits."""
        model, inputs, courses = self._model, self._model.inputs, self._model.inputs.courses
        chosen = courses.of(training) & courses.offered
        if training is HIRES:
            chosen[chosen] = ~(inputs.recalls_first & (inputs.newly_furloughed[:, 0] > 0))[
                courses.target[chosen]
            ]
        course, arrival = np.nonzero(chosen[:, None] & (model.months < courses.months[:, None]))
        start = arrival - courses.months[course]
        columns = model.columns(np.full(len(course), AIRLINE), months=0)
        model.upper[columns], model.cost[columns] = 0, courses.price[course, 0]
        self._count_earlier_starts(course, start, columns)
        self._limit_earlier_starts(course, start, columns)
        return Bounds(columns, np.minimum(courses.most[course], MAX_PILOTS))

    def _count_earlier_starts(self, course: Ints, start: Ints, columns: Ints) -> None:
        """Whatever they would have done before the first month is done in it."""
        model, courses = self._model, self._model.inputs.courses
        counts = [(model.rules["balance"], courses.to_pilots)]
        for rule, flows in (("furloughed", courses.to_furloughed), ("time_in_seat", courses.to_unlocked)):
            counts.append((np.full(model.inputs.shape, -1), flows))
            counts[-1][0][model.stocks[rule].positions] = model.stocks[rule].rows
        for rows, flows in counts:
            entry, early = np.nonzero(flows.course[:, None] == course)
            month = np.maximum(0, start[early] + flows.delay[entry])
            into = rows[flows.position[entry], np.minimum(month, len(model.months) - 1)]
            model.add(into, columns[early], -flows.pilots[entry] * (into >= 0) * (month < len(model.months)))
        is_running = model.months < (start + courses.months[course])[:, None]
        load = -courses.line_load[course, None] * is_running
        model.add(model.rules["cover"][courses.target[course]], columns[:, None], load)

    def _limit_earlier_starts(self, course: Ints, start: Ints, columns: Ints) -> None:
        """The months before the first had the training capacity that the first has."""
        model, inputs, courses = self._model, self._model.inputs, self._model.inputs.courses
        earlier = np.arange(start.min(initial=0), 0)
        slots = model.rows("earlier_slots", AIRLINE, earlier, at_most=inputs.scenario.policy.training_starts)
        model.add(slots[start], columns, courses.takes_a_slot[course])
        months = np.concatenate([earlier, model.months])
        is_running = (months >= start[:, None]) & (months < (start + courses.months[course])[:, None])
        for rule in [each for each in model.rule_rows if each.rule == "resource"]:
            before = model.rows("earlier_resource", AIRLINE, earlier, at_most=rule.at_most[0])
            units = np.array([courses.all[each].uses.get(rule.subject, 0) for each in course], dtype=float)
            model.add(np.concatenate([before, rule.indices]), columns[:, None], units[:, None] * is_running)
