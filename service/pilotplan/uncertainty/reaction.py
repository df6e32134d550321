"""How crew planners answer a month as it comes: by moving leave, and by putting captains in the right seat.

They know this month's head counts and demand, and expect today's departures from the plan to last. They see
nothing of the months to come but the plan.
"""

from typing import NamedTuple

import numpy as np

from pilotplan.projection.arrays import Floats
from pilotplan.uncertainty.schedule import Schedule


class Response(NamedTuple):
    """One month, position by future."""

    leave: Floats
    right_seat: Floats
    shortage: Floats


class LeaveRules:
    """The floor and the seasons of either rule set, and the leave that pins have fixed."""

    def __init__(self, schedule: Schedule) -> None:
        scenario, policy = schedule.scenario, schedule.scenario.policy.leave
        is_summer = np.array([policy.is_summer(month) for month in schedule.horizon])
        if scenario.model == "operational":
            self.season = np.cumsum(is_summer != np.r_[is_summer[0], is_summer[:-1]])
            self.rate = np.array([policy.rate(month) for month in schedule.horizon])
            self.opening_debt = {0: schedule.by_position(lambda position: position.leave_owed)}
            self._floor_share, self._fixed_floor = policy.monthly_floor, np.zeros_like(schedule.opening)
        else:
            self.season, self.rate = is_summer.astype(int), np.zeros(scenario.months)
            year = policy.months_per_year * schedule.opening
            self.opening_debt = {0: year * (1 - policy.summer_share), 1: year * policy.summer_share}
            self._floor_share, self._fixed_floor = 0.0, policy.monthly_floor * schedule.opening

        self.is_free = np.ones(schedule.shape)
        for pin in scenario.pins:
            if pin.position and pin.kind == "leave" and pin.month in schedule.horizon:
                self.is_free[schedule.month_index(pin.month), schedule.index[pin.position]] = 0
        self._pinned = schedule.planned(lambda row: row.leave) * (1 - self.is_free)

    def least(self, month: int, pilots: Floats) -> Floats:
        floor: Floats = np.maximum(self._fixed_floor + self._floor_share * pilots, self._pinned[month])
        return np.minimum(floor, pilots)

    def rest_of_season(self, month: int) -> list[int]:
        return [
            later for later in range(month + 1, len(self.season)) if self.season[later] == self.season[month]
        ]


class RightSeats:
    """Each captain position with the first officers of its fleet and base."""

    def __init__(self, schedule: Schedule) -> None:
        positions = schedule.scenario.positions
        seats = {(each.fleet, each.base, each.seat): index for index, each in enumerate(positions)}
        pairs = [
            (index, seats[fleet, base, "first_officer"])
            for (fleet, base, seat), index in seats.items()
            if seat == "captain" and (fleet, base, "first_officer") in seats
        ]
        self.captains, self.officers = np.array(pairs, dtype=int).reshape(-1, 2).T
        self.cap = schedule.by_position(
            lambda each: np.inf if each.max_right_seat is None else each.max_right_seat
        )

    def wanted(self, spare: Floats, at_work: Floats) -> Floats:
        """Captains to lend: no more than are spare, at work and allowed, or than are missed."""
        available = np.minimum(np.minimum(spare, at_work), self.cap)[self.captains]
        lent = np.zeros_like(spare)
        lent[self.captains] = np.maximum(np.minimum(available, -spare[self.officers]), 0)
        return lent

    def change_in_cover(self, lent: Floats) -> Floats:
        change = -lent
        change[self.officers] = lent[self.captains]
        return change


class CrewPlanners:
    """Answers the months of one batch of futures, in order, and keeps each season's leave account."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._rules = rules = LeaveRules(schedule)
        self._right_seats = RightSeats(schedule)
        self._pilots = schedule.planned(lambda row: row.pilots)
        least = np.array([rules.least(month, pilots) for month, pilots in enumerate(self._pilots)])
        lent = schedule.planned(lambda row: row.right_seat)
        borrowed = np.array([self._right_seats.change_in_cover(each) for each in lent])
        self._room = self._pilots - least + borrowed - schedule.demand - schedule.training_load
        # The small addition spreads a debt evenly where the plan has no leave above the floor.
        self._pace = (np.maximum(schedule.planned(lambda row: row.leave) - least, 0) + 1e-9) * rules.is_free
        self._debt: dict[int, Floats] = {}

    def respond(self, month: int, pilots: Floats, forecast_error: Floats) -> Response:
        """Leave waits while pilots are missing, if its season has room later; spare pilots take it early."""
        schedule, rules = self._schedule, self._rules
        if month == 0:
            self._debt = dict(rules.opening_debt)
        season = rules.season[month]
        debt = self._debt.get(season, 0) + rules.rate[month] * pilots
        least = rules.least(month, pilots)
        open_debt, room_later = self._look_ahead(month, debt - least, pilots, forecast_error)
        movable = np.clip(open_debt, 0, pilots - least) * rules.is_free[month]
        urgent = np.clip(open_debt - room_later, 0, movable)

        room = pilots - least - schedule.demand[month] * (1 + forecast_error) - schedule.training_load[month]
        right_seat = self._right_seats.wanted(room - urgent, pilots - least - urgent)
        room += self._right_seats.change_in_cover(right_seat)
        # Leave that fits nowhere keeps the plan's pace: one month's heap would hide the others' shortage.
        due = np.minimum(urgent, open_debt * self._share_due(month))
        extra = np.maximum(np.clip(room, 0, np.minimum(movable, pilots - least - right_seat)), due)

        self._debt[season] = debt - least - extra
        return Response(least + extra, right_seat, np.maximum(extra - room, 0))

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
