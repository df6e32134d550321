"""Carries out commands. Each is tried on a copy of the ledger first, so that a refusal reaches its sender."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from itertools import islice
from time import monotonic
from weakref import WeakValueDictionary

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event, new_event
from pilotplan.domain.events.fact_keys import BOOKS, SNAPSHOT
from pilotplan.domain.events.payloads import PinChange
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import PlanMetrics
from pilotplan.domain.scenario.people import contradictions
from pilotplan.domain.state.rolling import View
from pilotplan.ledger.entries import Entry, author_of, source_for
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.commands.drafts import Command, Consent, Draft, Situation
from pilotplan.planning.entries import MOST_TOLD, event_ids, in_words, what_was_done
from pilotplan.planning.errors import ConflictError, NotFoundError, UnavailableError
from pilotplan.planning.ports import AirlineRecord, EventStore, PlanSource
from pilotplan.planning.side_jobs import SideJobs
from pilotplan.studies.results import WhatIf
from pilotplan.studies.supposition import AttributionEffort, Supposition

MAX_EVENTS = 10_000
_PATIENCE_SECONDS = 20
_PAUSE_SECONDS = 0.1
_LONGEST_NOTE = 500
_WHOLE_AIRLINE = (SNAPSHOT, BOOKS)


@dataclass(frozen=True)
class Trial:
    """A command that would be taken."""

    situation: Situation
    draft: Draft
    events: Sequence[Event]
    keys: Collection[str]
    """Of the facts that it writes."""
    outcome: View

    @property
    def moves_the_horizon(self) -> bool:
        after = self.outcome.scenario
        return after is None or after.horizon != self.situation.scenario.horizon


@dataclass(frozen=True)
class Done:
    assumptions: Sequence[str]
    is_applied: bool
    """False if it is stored, and the airline's owner has yet to apply it."""
    meanwhile: Sequence[Entry]
    """What others did in the same moment."""
    revision: int


@dataclass(frozen=True)
class Received:
    unchanged: Sequence[str]
    warnings: Sequence[str]


class Commands:
    def __init__(self, source: PlanSource, store: EventStore, jobs: SideJobs) -> None:
        self.store = store
        self.jobs = jobs
        self._source = source
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def situation(self, airline: str, actor: str = "") -> Situation:
        record = await self.store.record(airline, up_to_date=True)
        return Situation(airline, record, await self._source.latest(airline, "plan"), actor)

    async def is_replanning(self, airline: str, record: AirlineRecord) -> bool:
        """Facts that no plan can satisfy stay unplanned for good, so a failure ends the wait."""
        if not record.is_replanning:
            return False
        last = await self._source.latest(airline, "plan-metrics")
        return last is None or not PlanMetrics.model_validate_json(last.body).cause

    async def try_out(self, command: Command, seen: int | None = None) -> Trial:
        """Stores nothing. `seen` is the revision that the planner had before them."""
        async with self._turn(command.airline, command.actor, command.fixes_the_month) as situation:
            return await asyncio.to_thread(_tried, command, situation, seen)

    async def effect_of(self, trial: Trial) -> WhatIf:
        facts, plan = trial.situation.ledger.recent(), trial.situation.plan_to_compare_with()
        supposition = Supposition(events=trial.events, outcome=trial.outcome, settings=trial.draft.settings)
        effect = await self.jobs.what_if(facts, plan, supposition)
        if trial.draft.needs_solving:
            _refuse_unkept_pins(trial, effect.changed_plan)
        return effect

    async def check_plan(self, trial: Trial) -> None:
        """Raises NoPlanError or InputError for a draft that `needs_solving`, and gets no fit plan."""
        if trial.draft.needs_solving:
            in_force = trial.situation.plan_document
            _refuse_unkept_pins(
                trial, await self.jobs.plan_for(trial.outcome, in_force.body if in_force else None)
            )

    async def carry_out(self, command: Command, consent: Consent) -> Done:
        """Raises ConflictError if the planner has yet to see something that bears on it."""
        airline = command.airline
        async with self._turn(airline, command.actor, command.fixes_the_month) as situation:
            if done := await asyncio.to_thread(_already_done, command, situation.ledger, consent.revision):
                return done
            trial = await asyncio.to_thread(_tried, command, situation, consent.revision)
            await self._check(command, trial, consent)
            await self.check_plan(trial)
            is_applied = await self.store.append(airline, trial.events, trial.draft.file)
            after = (await self.store.record(airline)).ledger
        # Another worker may have stored an entry in the same moment.
        own, entries = (
            {each.id for each in trial.events},
            list(after.entries(after=situation.ledger.revision)),
        )
        meanwhile = [each for each in reversed(entries) if each.cause.id not in own]
        if is_applied and len(meanwhile) == len(entries):
            others = after.news_about(trial.keys, situation.ledger.revision) or meanwhile
            cause = "This came in the same moment, and stands in place of yours:"
            raise ConflictError(
                cause, in_words(others), revision=after.revision, needs_review=bool(trial.draft.basis)
            )
        return Done(trial.draft.assumptions, is_applied, meanwhile, after.revision)

    async def take_events(self, airline: str, events: Sequence[Event], untimed: Collection[int]) -> Received:
        """A program's events: all are stored, or none. `untimed` has the places of those with no time."""
        effects = {event.effect for event in events}
        async with self._turn(airline, "", Effect.CLOSES_MONTH in effects) as situation:
            is_known = situation.ledger.start is not None or Effect.REPLACES_SCENARIO in effects
            if not (is_known or self.store.awaits_snapshots):
                raise NotFoundError(f"no airline is called {quoted(airline)}; /airlines lists them")
            events, received = await asyncio.to_thread(_received, situation, events, untimed)
            if events:
                await self.store.append(airline, events, None)
        return received

    async def what_if_json(self, airline: str, events: Sequence[Event], effort: AttributionEffort) -> bytes:
        situation = await self.situation(airline)
        facts, plan = situation.ledger.recent(), situation.plan_to_compare_with()
        return await self.jobs.what_if_json(facts, plan, Supposition(events=events), effort)

    @asynccontextmanager
    async def _turn(self, airline: str, actor: str, after_replanning: bool) -> AsyncIterator[Situation]:
        """No other write of this server comes between this situation and the end of the block."""
        async with self._turns.setdefault(airline, asyncio.Lock()):
            situation, deadline = await self.situation(airline, actor), monotonic() + _PATIENCE_SECONDS
            while after_replanning and monotonic() < deadline and await self._is_unsettled(situation):
                await asyncio.sleep(_PAUSE_SECONDS)
                situation = await self.situation(airline, actor)
            yield situation

    async def _is_unsettled(self, situation: Situation) -> bool:
        return await self.is_replanning(situation.airline, situation.record)

    async def _check(self, command: Command, trial: Trial, consent: Consent) -> None:
        draft, ledger = trial.draft, trial.situation.ledger
        if consent.revision is not None:
            # A new scenario bears on everything that was entered.
            if SNAPSHOT in trial.keys:
                _refuse_unseen(list(ledger.entries(after=consent.revision))[::-1], trial.situation, draft)
            _refuse_unseen(ledger.news_about(trial.keys, consent.revision), trial.situation, draft)
        if trial.situation.record.awaits_events:
            raise UnavailableError(
                "An earlier save is stored in Kafka, and has yet to be applied. Try again shortly."
            )
        if command.fixes_the_month and await self._is_unsettled(trial.situation):
            cause = "The plan is being worked out again. Review it once that is done."
            raise ConflictError(cause, needs_review=True)
        if draft.basis and draft.basis != consent.basis:
            raise ConflictError(
                "The plan has changed since you reviewed it. Review it again.", needs_review=True
            )
        if not set(draft.cautions) <= set(consent.cautions):
            raise ConflictError("Before you go on:", draft.cautions, cautions=draft.cautions)


def _tried(command: Command, situation: Situation, seen: int | None) -> Trial:
    ledger = situation.ledger
    try:
        draft = command.draft(situation)
        source, ids = source_for(command.actor), event_ids(command.name, command.attempt, len(draft.events))
        events = [
            new_event(kind, {**data, "airline": command.airline}, source=source, id=id)
            for (kind, data), id in zip(draft.events, ids, strict=True)
        ]
        events = ledger.timed_to_win(events)
        if events and draft.change:
            events[0] = replace(events[0], note=draft.change[:_LONGEST_NOTE])
        tried = ledger.dry_run(events, situation.plan_if_any)
        outcome = tried.ledger.view()
        # Whatever the command, the planner hears of each doubt that it would add to the books.
        doubts = [f"{each}." for each in _doubts(outcome) - _doubts(situation.view)][:MOST_TOLD]
        draft = replace(draft, cautions=[*draft.cautions, *doubts])
        return Trial(situation, draft, events, tried.keys, outcome)
    except InputError:
        # A month that somebody else has closed or reopened may be the very reason.
        if seen is not None:
            _refuse_unseen(ledger.news_about(_WHOLE_AIRLINE, seen), situation, None)
        raise


def _doubts(view: View) -> Counter[str]:
    return view.doubts + Counter(contradictions(view.scenario) if view.scenario else ())


def _refuse_unkept_pins(trial: Trial, plan: Plan) -> None:
    own = [each.data.as_pin() for each in trial.events if isinstance(each.data, PinChange)]
    for unmet in plan.pins.unmet if plan.pins else []:
        if any(pin.decision == unmet.pin.decision for pin in own):
            causes = "; ".join(each.message for each in unmet.conflicts) or "it would break a rule"
            raise InputError(f"No plan can keep this pin: {causes}")


def _already_done(command: Command, ledger: Ledger, seen: int | None) -> Done | None:
    own = f"{command.name}.{command.attempt}."
    recent = islice(ledger.entries(after=seen or 0), 2 * MAX_EVENTS)
    if batch := [each for each in recent if each.cause.id.startswith(own)][::-1]:
        return Done([f"This was saved: {what_was_done(batch)}"], True, [], ledger.revision)
    return None


def _refuse_unseen(entries: Sequence[Entry], situation: Situation, draft: Draft | None) -> None:
    if entries:
        raise ConflictError(
            "Nothing was saved, because this happened while you were working:",
            in_words(entries),
            revision=situation.ledger.revision,
            needs_review=bool(draft and draft.basis),
        )


def _received(
    situation: Situation, events: Sequence[Event], untimed: Collection[int]
) -> tuple[list[Event], Received]:
    """An event with no time must win even if this clock has been set back, unless it is only a repeat."""
    signed = [replace(event, actor=event.actor or author_of(event.source)) for event in events]
    places = sorted(untimed)
    arriving = [signed[place] for place in places]
    retimed, first_times = situation.ledger.timed_to_win(arriving), situation.ledger.first_times(arriving)
    for place, event, first_time in zip(places, retimed, first_times, strict=True):
        signed[place] = replace(event, time=first_time or event.time)
    tried = situation.ledger.dry_run(signed, situation.plan_if_any)
    view = tried.ledger.view()
    doubts = dict.fromkeys(contradictions(view.scenario) if view.scenario else ())
    return signed, Received(tried.unchanged, [*view.warnings, *list(doubts)[:MOST_TOLD]])
