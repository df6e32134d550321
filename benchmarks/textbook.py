"""The baseline: the model written out row by row and handed whole to one solver, with its default settings.

It shares no code with the optimizer, and covers the eight basic rules of the operational rule set.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from time import perf_counter
from typing import NamedTuple

from pilotplan.domain.scenario import Position, Scenario

Terms = list[tuple[int, float]]


class Result(NamedTuple):
    seconds: float
    cost: float
    """Infinite if there is no plan."""
    bound: float


@dataclass
class Textbook:
    scenario: Scenario
    columns: list[tuple[float, float, bool]] = field(default_factory=list)
    """Cost, upper bound, and whether it is whole."""
    rows: list[tuple[Terms, float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._months = self.scenario.horizon
        self._inflow: dict[tuple[str, int], Terms] = defaultdict(list)
        self._cover: dict[tuple[str, int], Terms] = defaultdict(list)
        self._right_seat: dict[tuple[str, int], Terms] = defaultdict(list)
        self._add_transitions()
        self._add_graduates()
        for position in self.scenario.positions:
            self._add_hires(position)
            self._add_right_seat(position)
        for position in self.scenario.positions:
            pilots = [self._column(position.costs.month) for _ in self._months]
            leave = [self._column(position.costs.leave) for _ in self._months]
            self._add_balance(position, pilots)
            self._add_cover(position, pilots, leave)
            self._add_leave(position, pilots, leave)

    def _column(self, cost: float, most: float | None = None, whole: bool = False) -> int:
        self.columns.append((cost, math.inf if most is None else most, whole))
        return len(self.columns) - 1

    def _row(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        if terms:
            self.rows.append(([term for term in terms if term[1]], least, most))

    def _course(self, column: int, target: str, start: int, months: int, line_load: float) -> None:
        self._inflow[target, start + months].append((column, 1))
        for month in range(start, start + months):
            self._cover[target, month].append((column, -line_load))

    def _add_transitions(self) -> None:
        positions = self.scenario.positions_by_id()
        for start in range(len(self._months)):
            starting: Terms = []
            for route in self.scenario.transitions:
                if start + route.months < len(self._months):
                    pay = route.months * positions[route.source].costs.month
                    column = self._column(route.cost + pay, whole=True)
                    self._course(column, route.target, start, route.months, route.line_load)
                    self._inflow[route.source, start].append((column, -1))
                    starting.append((column, 1))
            self._row(starting, most=self.scenario.policy.training_starts)

    def _add_graduates(self) -> None:
        classes: Counter[tuple[str, int]] = Counter()
        for each in self.scenario.graduates:
            if each.position is None and each.month in self._months:
                classes[each.seat, self._months.index(each.month)] += each.count
        for (seat, month), count in classes.items():
            placed: Terms = []
            for position in self.scenario.positions:
                if position.seat == seat and position.takes_graduates:
                    placed.append((self._column(0, whole=True), 1))
                    self._inflow[position.id, month].append(placed[-1])
            self._row(placed, count, count)

    def _add_hires(self, position: Position) -> None:
        if (months := position.hire_months) is not None:
            for start in range(len(self._months) - months):
                cost = position.costs.hire + months * position.costs.trainee_pay
                column = self._column(cost, position.max_hires, whole=True)
                self._course(column, position.id, start, months, position.hire_line_load)

    def _add_right_seat(self, captains: Position) -> None:
        for officers in self.scenario.positions:
            is_crew = (officers.fleet, officers.base) == (captains.fleet, captains.base)
            if is_crew and (captains.seat, officers.seat) == ("captain", "first_officer"):
                for month in range(len(self._months)):
                    column = self._column(captains.costs.right_seat)
                    self._right_seat[captains.id, month].append((column, -1))
                    self._cover[officers.id, month].append((column, 1))

    def _add_balance(self, position: Position, pilots: list[int]) -> None:
        scenario = self.scenario
        joining: Counter[str] = Counter()
        leaving: Counter[str] = Counter()
        for counts, listed in (
            (joining, scenario.joins),
            (joining, scenario.graduates),
            (leaving, scenario.departures),
        ):
            for each in listed:
                counts[each.month] += each.count if each.position == position.id else 0
        departures = [leaving[month] for month in self._months]
        for t, month in enumerate(self._months):
            rate = position.attrition / 12 if t >= scenario.policy.notice_months else 0
            dated = min(sum(departures[t:]), max(0, position.pilots - sum(departures[:t])))
            known = joining[month] - departures[t] + rate * dated + (0 if t else (1 - rate) * position.pilots)
            terms = [(pilots[t], 1.0), *((column, -sign) for column, sign in self._inflow[position.id, t])]
            self._row(terms + ([(pilots[t - 1], rate - 1)] if t else []), known, known)

    def _add_cover(self, position: Position, pilots: list[int], leave: list[int]) -> None:
        joins = [each for each in self.scenario.joins if each.position == position.id]
        for t, demand in enumerate(position.demand_in(self._months)):
            load = sum(each.line_load * each.count for each in joins if each.month > self._months[t])
            present = [(pilots[t], 1.0), (leave[t], -1.0), *self._right_seat[position.id, t]]
            shortage = self._column(position.costs.shortage or 0)
            self._row([*present, (shortage, 1), *self._cover[position.id, t]], least=demand + load)
            self._row(present, least=0)

    def _add_leave(self, position: Position, pilots: list[int], leave: list[int]) -> None:
        policy = self.scenario.policy.leave
        for _, run in groupby(enumerate(self._months), key=lambda each: policy.is_summer(each[1])):
            season: Terms = []
            owed = 0.0
            for t, month in run:
                self._row([(leave[t], 1), (pilots[t], -policy.monthly_floor)], least=0)
                season += [(leave[t], 1), (pilots[t], -policy.rate(month))]
                owed += 0 if t else position.leave_owed
            self._row(season, least=owed)


def plain_cbc(scenario: Scenario, gap: float, seconds: float) -> Result:
    """The time is the solver's alone: building the model is not counted."""
    import mip

    textbook = Textbook(scenario)
    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.threads, model.max_mip_gap = 0, 1, gap
    x = [
        model.add_var(obj=cost, ub=most, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
        for cost, most, whole in textbook.columns
    ]
    for terms, least, most in textbook.rows:
        total = mip.xsum(factor * x[column] for column, factor in terms)
        model.add_constr(
            total == least if least == most else total <= most if most < math.inf else total >= least
        )
    began = perf_counter()
    model.optimize(max_seconds=seconds)
    cost = model.objective_value if model.num_solutions else math.inf
    return Result(perf_counter() - began, cost, model.objective_bound or 0)


def plain_highs(scenario: Scenario, gap: float, seconds: float) -> Result:
    """The time is the solver's alone: building the model is not counted."""
    import highspy
    import numpy as np

    textbook = Textbook(scenario)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", float(seconds))
    for cost, most, whole in textbook.columns:
        kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
        highs.addVariable(0, most, cost, kind)
    for terms, least, most in textbook.rows:
        columns, factors = zip(*terms, strict=True)
        highs.addRow(least, most, len(terms), np.array(columns, np.int32), np.array(factors, float))
    began = perf_counter()
    if highs.run() == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS did not run, so its figures would mean nothing")
    info = highs.getInfo()
    return Result(perf_counter() - began, info.objective_function_value, info.mip_dual_bound)
