"""Roll a history month by month under each way of planning, and score what each carried out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pilotplan.domain.errors import InputError, NoPlanError, quoted
from pilotplan.domain.events import Event
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import apply_event
from pilotplan.optimizer.solving import solve
from pilotplan.studies.backtest_scoring import ActualDemand, CarriedOut, carry_out, demand_that_came
from pilotplan.studies.manual.rule import manual_plan
from pilotplan.studies.replay import Replayer
from pilotplan.studies.results import Backtest, Run, Summary
from pilotplan.studies.whatif_overrides import with_fields_set

LOOK_AHEADS = (0, 12)


@dataclass(frozen=True)
class _Contender:
    planner: Literal["optimiser", "manual"]
    look_ahead_months: int = 0

    @property
    def title(self) -> str:
        if self.planner == "manual":
            return "Manual rule"
        return (
            f"Optimiser, {self.look_ahead_months}-month look-ahead" if self.look_ahead_months else "Optimiser"
        )


def run_backtest(
    events: Sequence[Event],
    options: SolveOptions | None = None,
    *,
    look_aheads: Sequence[int] = LOOK_AHEADS,
    horizon: int | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Backtest:
    """The manual rule, and the optimiser with each look-ahead. `horizon` shortens the months they plan."""
    _refuse_unusable(events)
    came = demand_that_came(events)
    contenders = [_Contender("manual"), *(_Contender("optimiser", each) for each in sorted(set(look_aheads)))]
    histories = [[_as_met_by(each, event, horizon) for event in events] for each in contenders]
    runs = [
        _Rolling(contender, options, came, progress).through(history)
        for contender, history in zip(contenders, histories, strict=True)
    ]
    months = runs[0].months
    notes = list(_notes(events))
    return Backtest(
        airline=events[0].airline, start=months[0].month, months=len(months), runs=runs, notes=notes
    )


def _refuse_unusable(events: Sequence[Event]) -> None:
    if len(airlines := sorted({event.airline for event in events})) > 1:
        raise InputError(
            f"a back-test takes one airline, but {quoted(airlines[0])} and {quoted(airlines[1])} are here"
        )
    if not any(event.kind == "snapshot" for event in events):
        raise InputError("the history has no snapshot, so there is nothing to plan")


def _as_met_by(contender: _Contender, event: Event, horizon: int | None) -> Event:
    if not isinstance(event.data, Scenario):
        return event
    months = event.data.months if horizon is None else horizon
    settings = [("policy.look_ahead_months", contender.look_ahead_months), ("months", months)]
    return replace(event, data=with_fields_set(event.data, settings))


def _notes(events: Sequence[Event]) -> Iterator[str]:
    closes = [event.data for event in events if isinstance(event.data, MonthClosed)]
    if any(close.actuals or close.transitions for close in closes):
        yield "The closes' actuals were left out: they record what another planner did"
    if sum(event.kind == "snapshot" for event in events) > 1:
        yield "Each later snapshot resets every planner to its head counts, which narrows their differences"


class _Rolling:
    """One contender's way through a history. It plans before each close, from the events so far."""

    def __init__(
        self,
        contender: _Contender,
        options: SolveOptions | None,
        came: ActualDemand,
        progress: Callable[[str], None],
    ) -> None:
        self._contender = contender
        self._options = options
        self._came = came
        self._progress = progress
        self._replayer = Replayer(self._plan)
        self._done: list[CarriedOut] = []
        self._closing: Scenario | None = None

    def through(self, events: Sequence[Event]) -> Run:
        for event in events:
            try:
                self._take(event)
            except InputError as error:
                raise InputError(f"the event {quoted(event.id)} is refused: {error}") from None
        if self._closing is None:
            raise InputError("the history closes no month after its snapshot, so there is nothing to score")
        rows = [row for month in self._done for row in month.rows]
        moves = [move for month in self._done for move in month.moves]
        return Run(
            planner=self._contender.planner,
            look_ahead_months=self._contender.look_ahead_months,
            title=self._contender.title,
            summary=Summary.of(sum(month.cost for month in self._done), rows, moves),
            months=[month.score() for month in self._done],
            closing_pilots=round(sum(position.pilots for position in self._closing.positions), 4),
            closing_trainees=sum(join.count for join in self._closing.joins),
            closing_leave_owed=round(sum(position.leave_owed for position in self._closing.positions), 4),
        )

    def _take(self, event: Event) -> None:
        replayer = self._replayer
        if not replayer.closes_a_month(event):
            replayer.apply(event)
            return
        # Nothing is stored: this only refuses a close that a worker would refuse.
        apply_event(replayer.facts, event, lambda: None)
        while replayer.closes_a_month(event):
            plan, scenario = replayer.replan(), replayer.view().scenario
            assert plan is not None and scenario is not None
            self._done.append(carry_out(scenario, plan, self._came))
            replayer.apply(replace(event, data=MonthClosed(airline=event.airline, month=plan.start)))
        self._closing = replayer.view().scenario

    def _plan(self, scenario: Scenario, previous: Plan | None) -> Plan:
        doing = f"{self._contender.title}, planning from {scenario.start}"
        self._progress(doing)
        try:
            if self._contender.planner == "manual":
                return manual_plan(scenario)
            return solve(scenario, self._options, previous=previous)
        except NoPlanError as error:
            breaches = (
                each.model_copy(update={"message": f"{each.message} ({doing})"}) for each in error.breaches
            )
            raise NoPlanError(breaches) from None
