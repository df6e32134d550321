"""Roll a history month by month under each way of planning, and score what each carried out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from pilotplan.domain.errors import InputError, NoPlanError, quoted
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.payloads import Actual, MonthClosed
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import RECOMMENDED_POLICY
from pilotplan.optimizer.solving import solve
from pilotplan.studies.backtest_scoring import ActualDemand, CarriedOut, carry_out, demand_that_came
from pilotplan.studies.manual.rule import manual_plan
from pilotplan.studies.replay import Replayer
from pilotplan.studies.results import Backtest, Period, Run, Summary
from pilotplan.studies.whatif_overrides import with_fields_set

LOOK_AHEADS = (0, 12)


@dataclass(frozen=True)
class _Contender:
    planner: Literal["optimiser", "manual"]
    title: str
    policy: Mapping[str, object]
    """What it changes in the snapshot's policy."""


def run_backtest(
    events: Sequence[Event],
    options: SolveOptions | None = None,
    *,
    look_aheads: Sequence[int] = LOOK_AHEADS,
    recommended: Mapping[str, object] | None = RECOMMENDED_POLICY,
    horizon: int | None = None,
    splits: Sequence[str] = (),
    progress: Callable[[str], None] = lambda message: None,
) -> Backtest:
    """The manual rule, the optimiser with each look-ahead, and last the optimiser as it is `recommended`.

    `horizon` shortens the months that they plan. Each month of `splits` begins a period that is scored apart.
    """
    _refuse_unusable(events)
    came = demand_that_came(events)
    contenders = [_Contender("manual", "Manual rule", {"look_ahead_months": None})]
    for ahead in sorted(set(look_aheads)):
        title = f"Optimiser, {ahead}-month look-ahead" if ahead else "Optimiser"
        contenders.append(_Contender("optimiser", title, {"look_ahead_months": ahead}))
    if recommended is not None:
        contenders.append(_Contender("optimiser", "Optimiser, recommended settings", recommended))
    histories = [[_as_met_by(each, event, horizon) for event in events] for each in contenders]
    runs = [
        _Rolling(contender, options, came, splits, progress).through(history)
        for contender, history in zip(contenders, histories, strict=True)
    ]
    months = runs[0].months
    return Backtest(
        airline=events[0].airline,
        start=months[0].month,
        months=len(months),
        runs=[_with_what_is_left(run, runs[0]) for run in runs],
        notes=list(_notes(events, splits, months[0].month, months[-1].month)),
    )


def _with_what_is_left(run: Run, manual: Run) -> Run:
    """A planner could look cheap by leaving the airline badly placed, so that is charged to it."""
    behind = [
        own.cost_to_go - other.cost_to_go for own, other in zip(run.periods, manual.periods, strict=True)
    ]
    periods = [
        period.model_copy(update={"full_cost": round(period.cost + after - before, 2)})
        for period, (before, after) in zip(run.periods, pairwise([0.0, *behind]), strict=True)
    ]
    return run.model_copy(update={"periods": periods})


def _refuse_unusable(events: Sequence[Event]) -> None:
    if len(airlines := sorted({event.airline for event in events})) > 1:
        raise InputError(
            f"a back-test takes one airline, but {quoted(airlines[0])} and {quoted(airlines[1])} are here"
        )
    for event in events:
        if event.effect in (Effect.REOPENS_MONTH, Effect.REMOVES_AIRLINE) or getattr(
            event.data, "reopen", False
        ):
            raise InputError(
                f"the event {quoted(event.id)} undoes months, which a back-test cannot score twice"
            )
    if not any(event.kind == "snapshot" for event in events):
        raise InputError("the history has no snapshot, so there is nothing to plan")


def _as_met_by(contender: _Contender, event: Event, horizon: int | None) -> Event:
    if not isinstance(event.data, Scenario):
        return event
    months = event.data.months if horizon is None else horizon
    settings = [*((f"policy.{name}", value) for name, value in contender.policy.items()), ("months", months)]
    return replace(event, data=with_fields_set(event.data, settings))


def _notes(events: Sequence[Event], splits: Sequence[str], first: str, last: str) -> Iterator[str]:
    for month in splits:
        if not first < month <= last:
            yield f"No period begins in {month}: the months scored are {first} to {last}"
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
        splits: Sequence[str],
        progress: Callable[[str], None],
    ) -> None:
        self._contender = contender
        self._options = options
        self._came = came
        self._splits = splits
        self._periods: list[Period] = []
        self._progress = progress
        self._replayer = Replayer(self._plan, allow_far_closes=True)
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
        self._end_period(self._closing)
        assert self._replayer.plan is not None
        rows = [row for month in self._done for row in month.rows]
        moves = [move for month in self._done for move in month.moves]
        return Run(
            planner=self._contender.planner,
            look_ahead_months=self._replayer.plan.look_ahead_months,
            title=self._contender.title,
            summary=Summary.of(sum(month.cost for month in self._done), rows, moves),
            months=[month.score() for month in self._done],
            closing_pilots=round(sum(position.pilots for position in self._closing.positions), 4),
            closing_trainees=sum(join.count for join in self._closing.joins),
            closing_leave_owed=round(sum(position.leave_owed for position in self._closing.positions), 4),
            closing_furloughed=sum(position.furloughed for position in self._closing.positions),
            service_level=self._closing.policy.service_level if self._contender.planner != "manual" else None,
            periods=self._periods,
        )

    def _end_period(self, left: Scenario) -> None:
        """Every planner's leavings are valued alike: by a fresh plan with no margin and no look-ahead."""
        scored = self._periods[-1].last_month if self._periods else ""
        if not (months := [each.score() for each in self._done if each.rows[0].month > scored]):
            return
        self._progress(f"{self._contender.title}, valuing what is left in {left.start}")
        policy = left.policy.model_copy(update={"look_ahead_months": 0, "service_level": None})
        self._periods.append(
            Period(
                first_month=months[0].month,
                last_month=months[-1].month,
                cost=round(sum(each.cost for each in months), 2),
                lost_crews=round(sum(each.lost_crews for each in months), 4),
                cost_to_go=solve(left.model_copy(update={"policy": policy}), self._options).cost,
            )
        )

    def _take(self, event: Event) -> None:
        replayer = self._replayer
        if not replayer.closes_a_month(event):
            # A correction of a close records another planner's figures, as the close's actuals do.
            if not isinstance(event.data, MonthClosed) or replayer.view().scenario is None:
                replayer.apply(event)
            return
        # Nothing is stored: this only refuses a close that no worker would take.
        replayer.ledger.dry_run([event])
        while replayer.closes_a_month(event):
            plan, scenario = replayer.replan(), replayer.view().scenario
            assert plan is not None and scenario is not None
            self._done.append(done := carry_out(scenario, plan, self._came))
            flown = [Actual(position=row.position, overtime=row.overtime) for row in done.rows]
            close = MonthClosed(airline=event.airline, month=plan.start, actuals=flown)
            replayer.apply(replace(event, data=close))
            if (left := replayer.view().scenario) and left.start in self._splits:
                self._end_period(left)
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
