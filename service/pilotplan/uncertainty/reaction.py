"""How crew planners answer a month as it comes: with moved leave, the right seat and overtime.

They know this month's head counts and demand, and expect today's departures from the plan to last. They see
nothing of the months to come but the plan.
"""

from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.decisions import LEAVE, RIGHT_SEAT
from pilotplan.domain.rules.declarations import Duty
from pilotplan.projection.arrays import Floats
from pilotplan.projection.duty_terms import DutyTerms, by_position
from pilotplan.uncertainty.schedule import Schedule, by_month


class Response(NamedTuple):
    """One month, position by future."""

    leave: Floats
    right_seat: Floats
    shortage: Floats


class LeaveRules:
    """The scenario's leave terms and pinned leave, a month at a time."""

    def __init__(self, schedule: Schedule) -> None:
        inputs, terms = schedule.inputs, schedule.inputs.leave.dues
        self.season, self.rate = inputs.leave.season, by_month(inputs.leave.rate)
        # The simulation grants leave in fractions under either rule set, so these two are not rounded up.
        debts = np.array(
            [terms.opening_debts(position) for position in schedule.scenario.positions], dtype=float
        )
        self.opening_debt = dict(enumerate(by_month(debts)))
        self._fixed_floor = by_position(schedule.scenario, terms.fixed_floor)
        self._floor_share = terms.floor_share
        self.is_free = by_month(np.isnan(inputs.duties[LEAVE].pinned).astype(float))
        self._pinned = schedule.planned(LEAVE.name) * (1 - self.is_free)

    def least(self, month: int, pilots: Floats) -> Floats:
        floor: Floats = np.maximum(self._fixed_floor + self._floor_share * pilots, self._pinned[month])
        return np.minimum(floor, pilots)

    def rest_of_season(self, month: int) -> list[int]:
        return [
            later for later in range(month + 1, len(self.season)) if self.season[later] == self.season[month]
        ]


class CrewPlanners:
    """Answers the months of one batch of futures, in order, and keeps each season's leave account."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._rules = rules = LeaveRules(schedule)
        self._right_seat = schedule.inputs.duties[RIGHT_SEAT]
        self._extra_cover = [
            each for each in schedule.inputs.duties.values() if each.duty.cover > 0 and each.offered.any()
        ]
        self._pilots = schedule.planned("pilots")
        least = np.array([rules.least(month, pilots) for month, pilots in enumerate(self._pilots)])
        lent = schedule.planned(RIGHT_SEAT.name)
        borrowed = np.array([self._right_seat.cover_from(each) for each in lent])
        at_hand = np.array([schedule.at_hand(month, pilots) for month, pilots in enumerate(self._pilots)])
        self._room = at_hand - least + borrowed - schedule.demand - schedule.training_load
        # The small addition spreads a debt evenly where the plan has no leave above the floor.
        self._pace = (np.maximum(schedule.planned(LEAVE.name) - least, 0) + 1e-9) * rules.is_free
        self._debt: dict[int, Floats] = {}
        self._unflown: dict[Duty, Floats] = {}
        """What is left of the year's cap on each duty that adds cover."""

    def respond(self, month: int, pilots: Floats, forecast_error: Floats) -> Response:
        """Leave waits while pilots are missing, if its season has room later; spare pilots take it early."""
        schedule, rules = self._schedule, self._rules
        if month == 0:
            self._debt = dict(rules.opening_debt)
        season = rules.season[month]
        debt = self._debt[season] + rules.rate[month] * pilots
        least = rules.least(month, pilots)
        open_debt, room_later = self._look_ahead(month, debt - least, pilots, forecast_error)
        movable = np.clip(open_debt, 0, pilots - least) * rules.is_free[month]
        urgent = np.clip(open_debt - room_later, 0, movable)

        demand = schedule.demand[month] * (1 + forecast_error)
        room = schedule.at_hand(month, pilots) - least - demand - schedule.training_load[month]
        right_seat = self._captains_to_lend(room - urgent, pilots - least - urgent)
        room += self._right_seat.cover_from(right_seat)
        # Leave that fits in no month is granted at the plan's pace. Putting it all into one month would
        # make the season's other months look covered.
        due = np.minimum(urgent, open_debt * self._share_due(month))
        extra = np.maximum(np.clip(room, 0, np.minimum(movable, pilots - least - right_seat)), due)

        self._debt[season] = debt - least - extra
        shortage = np.maximum(extra - room, 0)
        for terms in self._extra_cover:
            shortage = shortage - self._extra_flying(terms, month, pilots, shortage)
        return Response(least + extra, right_seat, shortage)

    def _extra_flying(self, terms: DutyTerms, month: int, pilots: Floats, shortage: Floats) -> Floats:
        """Overtime is flown up to the month's cap and the year's before any flying is lost."""
        flown, year = np.minimum(shortage, terms.cap(pilots)), terms.year
        if terms.has_yearly_cap.any():
            if month == 0 or year[month] != year[month - 1]:
                pilot_months = self._pilots[year == year[month]].sum(axis=0)
                allowed = (
                    terms.year_share[:, [year[month]]] * pilot_months + terms.year_balance[:, [year[month]]]
                )
                self._unflown[terms.duty] = np.where(terms.has_yearly_cap[:, None], allowed, np.inf)
            flown = np.minimum(flown, self._unflown[terms.duty])
            self._unflown[terms.duty] = self._unflown[terms.duty] - flown
        return np.asarray(flown)

    def _captains_to_lend(self, spare: Floats, at_work: Floats) -> Floats:
        """No more than are spare, at work and allowed, or than the first officers lack."""
        captains, officers = self._schedule.inputs.captains, self._schedule.inputs.first_officers
        available = np.minimum(np.minimum(spare, at_work), self._right_seat.most)[captains]
        lent = np.zeros_like(spare)
        lent[captains] = np.maximum(np.minimum(available, -spare[officers]), 0)
        return lent

    def _look_ahead(self, month: int, debt: Floats, pilots: Floats, error: Floats) -> tuple[Floats, Floats]:
        """The season's leave beyond its floors, and how much of that its later months have room for."""
        rules, gained = self._rules, pilots - self._pilots[month]
        room = np.zeros_like(pilots)
        for later in rules.rest_of_season(month):
            expected = np.maximum(self._pilots[later] + gained, 0)
            debt = debt + rules.rate[later] * expected - rules.least(later, expected)
            spare = self._room[later] + gained - self._schedule.demand[later] * error
            room += np.maximum(spare, 0) * rules.is_free[later]
        return debt, room

    def _share_due(self, month: int) -> Floats:
        remaining = self._pace[month] + self._pace[self._rules.rest_of_season(month)].sum(axis=0)
        share: Floats = self._pace[month] / np.maximum(remaining, 1e-12)
        return share
