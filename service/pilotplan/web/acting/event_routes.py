"""The routes by which programs store events and try what-ifs."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import cast, get_args

from aiohttp import web

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event, parse_event
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.rolling import current_view
from pilotplan.files.faults import Faults
from pilotplan.studies.supposition import AttributionEffort, Supposition
from pilotplan.web.acting.store import AirlineRecord
from pilotplan.web.acting.trial import dry_run
from pilotplan.web.acting.workbench import MAX_EVENTS, Workbench, json_body
from pilotplan.web.data_routes import known_airline
from pilotplan.web.responses import JSON, Refusal
from pilotplan.web.source import Document

MAX_WHAT_IF_EVENTS = 1_000


class EventRoutes:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench

    async def store(self, request: web.Request) -> web.Response:
        """All of the list is stored, or none of it. Each event keeps its own time, source and id."""
        bench, airline = self._bench, request.match_info["airline"]
        events = await _events_in(request, MAX_EVENTS, datetime.now(UTC) + bench.store.furthest_ahead)
        effects = {event.effect for event in events}
        async with bench.turn(airline, after_replanning=Effect.CLOSES_MONTH in effects) as record:
            if (
                bench.store.is_desk
                and SNAPSHOT not in record.facts
                and Effect.REPLACES_SCENARIO not in effects
            ):
                await known_airline(bench.source, request)
            plan = await bench.source.latest(airline, "plan")
            answer = await asyncio.to_thread(self._outcome, record, events, plan)
            if events:
                await bench.store.append(airline, events, None)
        return web.json_response({"stored": len(events), **answer}, status=202)

    def _outcome(
        self, record: AirlineRecord, events: Sequence[Event], plan: Document | None
    ) -> dict[str, object]:
        def in_force() -> Plan | None:
            return Plan.model_validate_json(plan.body) if plan else None

        tried = dry_run(record.facts, events, in_force, self._bench.store.allow_far_closes)
        return {"unchanged": tried.unchanged, "warnings": current_view(tried.facts).warnings}

    async def what_if(self, request: web.Request) -> web.Response:
        bench = self._bench
        effort = request.query.get("attribution", "brief")
        if effort not in get_args(AttributionEffort):
            raise InputError(f"attribution: must be none, brief or full, got {quoted(effort)}")
        airline = await known_airline(bench.source, request)
        supposition = Supposition(events=await _events_in(request, MAX_WHAT_IF_EVENTS, None))
        record = await bench.store.record(airline, up_to_date=True)
        plan = await bench.plan_in_force(airline, record)
        body = await bench.jobs.what_if_json(
            record.facts, plan.body, supposition, cast(AttributionEffort, effort)
        )
        return web.Response(body=body, content_type=JSON)


async def _events_in(request: web.Request, most: int, not_after: datetime | None) -> list[Event]:
    listed = await json_body(request)
    if not isinstance(listed, list):
        raise InputError("the request must be a JSON list of structured CloudEvents")
    if len(listed) > most:
        raise Refusal(413, f"the list has {len(listed):,} events, over the limit of {most:,}")
    return await asyncio.to_thread(_parsed, listed, request.match_info["airline"], not_after)


def _parsed(listed: list[object], airline: str, not_after: datetime | None) -> list[Event]:
    """As on Kafka, an event without a time is timed by its arrival."""
    events, faults, now = [], Faults(), datetime.now(UTC)
    for number, each in enumerate(listed, 1):
        if isinstance(each, dict) and each.get("time") is None:
            each["time"] = now + timedelta(microseconds=number)
        try:
            events.append(event := parse_event(each, not_after=not_after))
        except InputError as error:
            faults.extend([replace(problem, place=f"event {number}") for problem in error.problems])
        else:
            if event.airline != airline:
                faults.add(f"event {number}", f"is for {quoted(event.airline)}, not for {quoted(airline)}")
    faults.raise_any()
    return events
