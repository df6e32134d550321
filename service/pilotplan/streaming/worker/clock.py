"""Closing months by the clock, for an airline that sends no month closes."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NoReturn

from pilotplan.domain.events import Event, new_event
from pilotplan.domain.months import add_months, month_of
from pilotplan.planning.replanning import Replanner
from pilotplan.streaming.worker.intake import Intake

CHECK_SECONDS = 1
REPEAT_SECONDS = 60


def due_close(airline: str, first_open_month: str, now: datetime) -> Event | None:
    """The same event from any worker at any time, so that it may be sent more than once."""
    if first_open_month >= month_of(now):
        return None
    end = datetime.strptime(add_months(first_open_month, 1), "%Y-%m").replace(tzinfo=UTC)
    data = {"airline": airline, "month": first_open_month}
    return new_event("month-closed", data, time=end, source="pilotplan/clock", id=first_open_month)


async def close_months(replanners: Callable[[], list[Replanner]], intake: Intake) -> NoReturn:
    """One month at a time, each once it has had its plan or failed to get one."""
    sent: dict[tuple[str, str], datetime] = {}
    while True:
        await asyncio.sleep(CHECK_SECONDS)
        now = datetime.now(UTC)
        sent = {close: time for close, time in sent.items() if (now - time).total_seconds() < REPEAT_SECONDS}
        for replanner in replanners():
            name, month = replanner.airline.name, replanner.airline.ledger.start
            if month is None or month != replanner.attempted_start or (name, month) in sent:
                continue
            if event := due_close(name, month, now):
                await intake.submit(event)
                sent[name, month] = now
