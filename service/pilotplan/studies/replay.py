"""Events through the service's own ledger, with no Kafka."""

from collections.abc import Callable
from datetime import timedelta

from pilotplan.domain.events import Event
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import next_plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import Applied
from pilotplan.domain.state.rolling import View
from pilotplan.ledger.ledger import Ledger

Planner = Callable[[Scenario, Plan | None], Plan]
FURTHEST_AHEAD = timedelta(days=20 * 365)
"""A replayed history may be an imagined one, so it may lie years ahead; the worker allows a day."""


class Replayer:
    """One airline's facts and plan in force. `planner` gets a scenario and the plan before."""

    def __init__(self, planner: Planner, *, allow_far_closes: bool = False) -> None:
        self.ledger = Ledger(allow_far_closes=allow_far_closes)
        self.facts = self.ledger.facts
        self.plan: Plan | None = None
        self._planner = planner
        self._last_version = 0
        self._planned_view: View | None = None

    def apply(self, event: Event) -> Applied:
        """Raises InputError for an event that the worker would refuse. Never solves."""
        change = self.ledger.apply(event, lambda: self.plan)
        applied = change.applied if change else Applied({})
        if applied.removes_airline and self.plan:
            self._last_version = self.plan.version
            self.plan = self._planned_view = None
        return applied

    def closes_a_month(self, event: Event) -> bool:
        start = self.ledger.start
        return isinstance(event.data, MonthClosed) and start is not None and event.data.month >= start

    def view(self) -> View:
        return self.ledger.view()

    def replan(self) -> Plan | None:
        """The plan for the facts as they stand. None until there is a snapshot."""
        view = self.view()
        if view.scenario is not None and view != self._planned_view:
            solved = self._planner(view.scenario, view.to_stay_near(self.plan))
            self.plan = next_plan(self.plan, view.noted_on(solved), self._last_version) or self.plan
            self._planned_view = view
        return self.plan
