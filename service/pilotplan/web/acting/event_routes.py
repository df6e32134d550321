"""The routes by which programs store events, try what-ifs, and read who did what."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import cast, get_args

from aiohttp import web

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Event, parse_event
from pilotplan.files.faults import Faults
from pilotplan.planning.commands.service import MAX_EVENTS, Commands
from pilotplan.planning.ports import PlanSource
from pilotplan.studies.supposition import AttributionEffort
from pilotplan.web.acting.bodies import json_body
from pilotplan.web.data_routes import known_airline
from pilotplan.web.responses import JSON, Refusal

MAX_WHAT_IF_EVENTS = 1_000
ENTRIES_A_PAGE = 1_000


class EventRoutes:
    def __init__(self, source: PlanSource, commands: Commands) -> None:
        self._source = source
        self._commands = commands

    async def store(self, request: web.Request) -> web.Response:
        """All of the list is stored, or none of it. Each event keeps its own time, source and id."""
        not_after = datetime.now(UTC) + self._commands.store.furthest_ahead
        events, untimed = await _events_in(request, MAX_EVENTS, not_after)
        received = await self._commands.take_events(request.match_info["airline"], events, untimed)
        answer = {"stored": len(events), "unchanged": received.unchanged, "warnings": received.warnings}
        return web.json_response(answer, status=202)

    async def what_if(self, request: web.Request) -> web.Response:
        effort = request.query.get("attribution", "brief")
        if effort not in get_args(AttributionEffort):
            raise InputError(f"attribution: must be none, brief or full, got {quoted(effort)}")
        airline = await known_airline(self._source, request)
        events, _ = await _events_in(request, MAX_WHAT_IF_EVENTS, None)
        body = await self._commands.what_if_json(airline, events, cast(AttributionEffort, effort))
        return web.Response(body=body, content_type=JSON)

    async def entries(self, request: web.Request) -> web.Response:
        """The newest first. `before` is a revision, from which to go on."""
        before = request.query.get("before")
        if before is not None and not (before.isascii() and before.isdigit() and len(before) <= 12):
            raise InputError(f"before: must be an entry's revision, got {quoted(before)}")
        airline = await known_airline(self._source, request)
        ledger = (await self._commands.store.record(airline, up_to_date=True)).ledger
        entries = islice(ledger.entries(before=None if before is None else int(before)), ENTRIES_A_PAGE)
        listed = [
            {"revision": each.revision, "actor": each.actor, "note": each.note, **each.cause.to_data()}
            for each in entries
        ]
        return web.json_response({"entries": listed})


async def _events_in(
    request: web.Request, most: int, not_after: datetime | None
) -> tuple[list[Event], list[int]]:
    listed = await json_body(request)
    if not isinstance(listed, list):
        raise InputError("the request must be a JSON list of structured CloudEvents")
    if len(listed) > most:
        raise Refusal(413, f"the list has {len(listed):,} events, over the limit of {most:,}")
    return await asyncio.to_thread(_parsed, listed, request.match_info["airline"], not_after)


def _parsed(listed: list[object], airline: str, not_after: datetime | None) -> tuple[list[Event], list[int]]:
    """The events, and the places of those with no time. As on Kafka, they are timed by their arrival."""
    events, untimed, faults, now = [], [], Faults(), datetime.now(UTC)
    for number, each in enumerate(listed, 1):
        if isinstance(each, dict) and each.get("time") is None:
            each["time"] = now + timedelta(microseconds=number)
            untimed.append(number - 1)
        try:
            events.append(event := parse_event(each, not_after=not_after))
        except InputError as error:
            faults.extend([replace(problem, place=f"event {number}") for problem in error.problems])
        else:
            if event.airline != airline:
                faults.add(f"event {number}", f"is for {quoted(event.airline)}, not for {quoted(airline)}")
    faults.raise_any()
    return events, untimed
