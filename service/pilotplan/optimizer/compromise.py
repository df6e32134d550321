"""The plan that keeps as much as can be kept of the pins, the look-ahead and the plan in force."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from pilotplan.domain.errors import Breach, NoPlanError, SolveError, some_of
from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.plan import PinReport, Plan, UnmetPin
from pilotplan.domain.plan.far_end import assumed_demand_warnings, short_view_warnings
from pilotplan.domain.plan.matching import as_planned
from pilotplan.domain.plan.seniority_notes import seniority_warnings
from pilotplan.domain.rules.look_ahead import look_ahead_of, months_with_demand
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.audit.checks import audit
from pilotplan.optimizer.model import conflicts
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.optimizer.model.steering import Steering, steer_after_release, steer_towards
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search.course_search import CourseSearch, Found
from pilotplan.optimizer.search.rules_of_thumb import RulesOfThumb
from pilotplan.optimizer.search.search import Search
from pilotplan.optimizer.search.space import SearchSpace
from pilotplan.optimizer.search.tuning import Goal
from pilotplan.optimizer.seniority.planning import SeniorityPlanning, Staffed
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import assemble, cost_of
from pilotplan.projection.inputs import Inputs, Reserve
from pilotplan.projection.staffing import Staffing

# The share of the time that the plan gets when its pins are to be priced afterwards.
SHARE_BEFORE_PRICING = 0.65
# A saving above this share of the cost is taken even if nothing has changed.
SAVING_ALWAYS_TAKEN = 0.002
DRAFT_WARNING = "No solver answered in time, so this plan follows rules of thumb. Allow a longer time limit"
UNTIDY_WARNING = "Leave is as the solver placed it: spreading it evenly would have cost more or broken a rule"


class Compromise:
    def __init__(
        self,
        scenario: ResolvedScenario,
        reserve: Reserve | None,
        previous: Plan | None,
        lanes: Lanes,
        goal: Goal,
        progress: Callable[[str], None],
    ) -> None:
        self._scenario = scenario
        self._reserve = reserve
        self._previous = previous
        self._lanes = lanes
        self._goal = goal
        self._progress = progress
        self._pins = scenario.with_pins_in_horizon().pins
        self._unmet: dict[Pin, list[Breach]] = {}
        self._warnings: list[str] = []

    def plan(self) -> Plan:
        self._progress("Planning")
        steering, staffed = self._find()
        inputs, found = staffed.inputs, staffed.found
        if not found.is_searched and self._lanes.failure:
            raise SolveError(f"The solver failed: {self._lanes.failure}")
        plan = assemble(inputs, found.staffing, found.bound, self._goal.gap, found.search_gap)
        starts = found.staffing.starts
        if not found.is_searched:
            self._warnings.append(DRAFT_WARNING)
        if not found.is_restaffed:
            self._warnings.append(UNTIDY_WARNING)
        if steering and (thawed := steering.changes(starts, steering.frozen)):
            self._warnings.append(f"Changes that the rules or the pins forced in the frozen months: {thawed}")
        self._warnings += _far_end_warnings(inputs.scenario, plan)
        self._warnings += _hiring_during_notice(inputs.scenario, plan)
        if self._scenario.roster:
            self._warnings += seniority_warnings(self._scenario, staffed.seniority)
        pins = self._pin_report(staffed) if self._pins else None
        change_price = round(steering.price_of(starts), 2) if steering else None
        return plan.model_copy(
            update={
                "warnings": self._warnings,
                "pins": pins,
                "change_price": change_price,
                "seniority": staffed.seniority,
            }
        )

    def _find(self) -> tuple[Steering | None, Staffed]:
        """Give up what must go for a plan to exist: first pins, then the look-ahead."""
        if self._pins:
            inputs = self._inputs([])
            self._unmet = {pin: why for pin in self._pins if (why := conflicts.plain_conflicts(inputs, pin))}
        if result := self._search_once():
            return result
        if self._honoured() and self._drop_conflicting_pins() and (result := self._search_once()):
            return result
        if look_ahead_of(self._scenario):
            self._scenario = self._scenario.without_look_ahead()
            self._warnings.append(
                "No plan was found that keeps the rules past the horizon too: no look-ahead"
            )
            return self._find()
        self._progress("Finding out why there is no plan")
        if breaches := conflicts.broken_rules(self._inputs([]), self._minimise):
            raise NoPlanError(breaches)
        cause = self._lanes.failure or "allow a longer time limit"
        raise SolveError(f"No plan was found, nor a reason why there is none: {cause}")

    def _search_once(self) -> tuple[Steering | None, Staffed] | None:
        inputs, previous, steering = self._inputs(self._honoured()), self._previous, None
        if previous:
            # The news is measured against what the plan in force expected, its awards included.
            expected = Inputs(as_planned(inputs.scenario, previous)) if previous.seniority else inputs
            steering = steer_towards(expected, previous)
        goal = self._goal.sharing(SHARE_BEFORE_PRICING) if inputs.scenario.pins else self._goal
        if inputs.scenario.roster:
            staffed = SeniorityPlanning(
                inputs, self._reserve, previous, steering, self._lanes, goal, self._progress
            ).run()
            return (steering, staffed) if staffed else None
        found = CourseSearch(inputs, steering, self._lanes, goal, self._progress).run()
        if found and steering and previous:
            found = self._kept_if_unchanged(inputs, steering, found, previous)
        return (steering, Staffed(inputs, found)) if found else None

    def _kept_if_unchanged(self, inputs: Inputs, steering: Steering, found: Found, previous: Plan) -> Found:
        """Keep `previous` if it still passes the audit and the new search saves no more than its gap."""
        everything = steering.freezing(inputs.horizon)
        has_same_pins = len(inputs.scenario.pins) == (previous.pins.honoured if previous.pins else 0)
        if not everything.changes(found.staffing.starts, everything.frozen) or not has_same_pins:
            return found
        if audit(inputs.scenario, previous.model_copy(update={"pins": None})):
            return found
        kept = CourseSearch(
            inputs, everything, self._lanes, replace(self._goal, patient=False), _quietly
        ).run()
        if (
            kept
            and kept.objective - found.objective
            <= min(previous.proven_gap, SAVING_ALWAYS_TAKEN) * previous.cost
        ):
            return replace(kept, bound=found.bound, search_bound=found.search_bound, is_searched=True)
        return found

    def _drop_conflicting_pins(self) -> bool:
        self._progress("Finding the pins that cannot be honoured")
        inputs = self._inputs(self._honoured())
        dropped = conflicts.pins_that_must_give(inputs, self._minimise)
        if dropped is None:
            starts = RulesOfThumb(inputs).bookings.starts
            pins = inputs.scenario.pins
            dropped = [pin for pin in pins if pin.is_duty or _start(inputs, starts, pin) != pin.amount]
        self._unmet |= {pin: [] for pin in dropped}
        # Half of the time is kept for the plan itself.
        deadline = self._goal.sharing(0.5).deadline
        for pin in dropped:
            self._name_conflicts(pin, deadline)
        return bool(dropped)

    def _name_conflicts(self, pin: Pin, deadline: float) -> None:
        breaches = None
        if time.monotonic() < deadline:
            inputs = self._inputs([*self._honoured(), pin])
            breaches = conflicts.broken_rules(inputs, self._minimise)
        if breaches is None:
            message = "no plan that honours it was found in time"
            where = pin.position or pin.source
            self._unmet[pin] = [
                Breach(rule="pin", position=where, month=pin.month, amount=pin.amount, message=message)
            ]
        elif breaches:
            self._unmet[pin] = breaches
        else:
            del self._unmet[pin]

    def _pin_report(self, staffed: Staffed) -> PinReport:
        inputs, staffing = staffed.inputs, staffed.found.staffing
        unmet = [
            UnmetPin(pin=pin, planned=round(_planned(inputs, staffing, pin), 6), conflicts=self._unmet[pin])
            for pin in self._pins
            if pin in self._unmet
        ]
        self._warnings += [f"The pin of {each.pin} is not honoured: {each.conflicts[0]}" for each in unmet]
        honoured = len(inputs.scenario.pins)
        cost = self._cost_of_pins(staffed) if honoured else 0
        return PinReport(honoured=honoured, cost=round(cost, 2), unmet=unmet)

    def _cost_of_pins(self, staffed: Staffed) -> float:
        """What releasing them all would save. A steady plan is compared with one just as steady."""
        self._progress("Pricing the pins")
        released, inputs, staffing = self._inputs([]), staffed.inputs, staffed.found.staffing
        steering = steer_after_release(inputs, staffing) if self._previous else None
        if staffed.seniority:
            planning = SeniorityPlanning(
                released, self._reserve, None, steering, self._lanes, self._goal, _quietly
            )
            other = planning.from_awards(staffed)
        else:
            found = CourseSearch(released, steering, self._lanes, self._goal, _quietly).run(staffing.starts)
            other = Staffed(released, found) if found else None
        if other and other.found.is_searched:
            return max(0, cost_of(inputs, staffing) - cost_of(other.inputs, other.found.staffing))
        self._warnings.append("There was no time to price the pins, so their cost is given as 0")
        return 0

    def _minimise(self, model: Formulation) -> Floats | None:
        space = SearchSpace(model)
        goal = replace(self._goal.sharing(0.5), gap=0.001, patient=False)
        search = Search(space, self._lanes, goal, _quietly)
        search.begin()
        search.improve()
        return None if search.found.best is None else space.values(search.found.best)

    def _honoured(self) -> list[Pin]:
        return [pin for pin in self._pins if pin not in self._unmet]

    def _inputs(self, pins: list[Pin]) -> Inputs:
        return Inputs(self._scenario.model_copy(update={"pins": pins}), self._reserve)


def _quietly(message: str) -> None:
    """Side searches report no progress: their gaps are not the plan's."""


def _far_end_warnings(scenario: ResolvedScenario, plan: Plan) -> Iterator[str]:
    yield from short_view_warnings(scenario, plan)
    yield from assumed_demand_warnings(scenario, plan, add_months(plan.start, months_with_demand(scenario)))


def _hiring_during_notice(scenario: ResolvedScenario, plan: Plan) -> Iterator[str]:
    """The rules allow it until the furlough begins, and it can pay, but a planner must know."""
    rows, positions = plan.rows_by_key(), scenario.positions_by_id()
    hiring = {
        f"{row.position} in {month}": None
        for row in plan.rows
        if row.furloughs
        for month in month_range(row.month, max(1, positions[row.position].furlough_months))
        if (row.position, month) in rows and rows[row.position, month].hires
    }
    if hiring:
        yield (
            "The plan hires while pilots of the same position have notice of furlough: "
            f"{some_of(list(hiring))}. Pin those hires to 0 if that is not acceptable"
        )


def _planned(inputs: Inputs, staffing: Staffing, pin: Pin) -> float:
    if pin.is_duty:
        return float(staffing.duties[inputs.pinned_duty(pin)][inputs.pinned_cell(pin)])
    return _start(inputs, staffing.starts, pin)


def _start(inputs: Inputs, starts: Floats, pin: Pin) -> float:
    return float(starts[inputs.pinned_course(pin), inputs.month_index(pin.month)])
