"""Events through the worker's own logic, with no Kafka."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from pilotplan.domain.events import Event, new_event
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.limits import FIRST_YEAR
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import next_plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import Applied, apply_event
from pilotplan.domain.state.facts import Fact
from pilotplan.domain.state.rolling import View, current_view, first_open_month

Planner = Callable[[Scenario, Plan | None], Plan]
FURTHEST_AHEAD = timedelta(days=20 * 365)
"""A replayed history may be an imagined one, so it may lie years ahead; the worker allows a day."""


def underlying_snapshot(scenario: Scenario) -> Event:
    """It is older than any event, so that every one of them applies on top of it, whatever the clocks say."""
    return new_event("snapshot", scenario, time=datetime(FIRST_YEAR - 1, 1, 1, tzinfo=UTC), id="underlying")


class Replayer:
    """One airline's facts and plan in force. `planner` gets a scenario and the plan before."""

    def __init__(self, planner: Planner, *, allow_far_closes: bool = False) -> None:
        self.facts: dict[str, Fact] = {}
        self.plan: Plan | None = None
        self._planner = planner
        self._allow_far_closes = allow_far_closes
        self._last_version = 0
        self._planned_view: View | None = None

    def apply(self, event: Event) -> Applied:
        """Raises InputError for an event that the worker would refuse. Never solves."""
        applied = apply_event(self.facts, event, lambda: self.plan, allow_far_closes=self._allow_far_closes)
        applied.store_in(self.facts)
        if applied.removes_airline and self.plan:
            self._last_version = self.plan.version
            self.plan = self._planned_view = None
        return applied

    def closes_a_month(self, event: Event) -> bool:
        start = first_open_month(self.facts)
        return isinstance(event.data, MonthClosed) and start is not None and event.data.month >= start

    def view(self) -> View:
        return current_view(self.facts)

    def replan(self) -> Plan | None:
        """The plan for the facts as they stand. None until there is a snapshot."""
        view = self.view()
        if view.scenario is not None and view != self._planned_view:
            solved = self._planner(view.scenario, self.plan)
            self.plan = next_plan(self.plan, view.noted_on(solved), self._last_version) or self.plan
            self._planned_view = view
        return self.plan
