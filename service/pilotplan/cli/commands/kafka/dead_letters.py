"""`pilotplan dead-letters`"""

import asyncio
from base64 import b64encode
from collections.abc import AsyncIterator, Sequence
from datetime import UTC, datetime, timedelta

import click

from pilotplan.cli.flags.broker import broker_options
from pilotplan.cli.flags.common import json_option
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.domain.errors import InputError, Problem, printable
from pilotplan.streaming.kafka.dead_letters import DeadLetter
from pilotplan.streaming.sending import read_dead_letters, resend, why_not_resent
from pilotplan.streaming.settings import BrokerSettings


@click.command()
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.option("--resend", "again", is_flag=True, help="Give them to the worker again, unchanged.")
@json_option
@broker_options
def command(ids: tuple[str, ...], again: bool, as_json: bool, settings: BrokerSettings) -> None:
    """List the records that the worker refused, and why: all of them, or those with these IDs.

    An ID is TOPIC:PARTITION:OFFSET. --json adds each record's content, which may name pilots.
    """
    letters = _chosen(settings, ids)
    asyncio.run(_resend(settings, letters, as_json) if again else _list(letters, as_json))


async def _chosen(settings: BrokerSettings, ids: Sequence[str]) -> AsyncIterator[DeadLetter]:
    wanted, found = set(ids), set()
    async for letter in read_dead_letters(settings):
        if not wanted or letter.id in wanted:
            found.add(letter.id)
            yield letter
    if unknown := sorted(wanted - found):
        raise InputError(Problem((), "no dead letter has this ID", place=each) for each in unknown)


async def _list(letters: AsyncIterator[DeadLetter], as_json: bool) -> None:
    if as_json:
        print_json({"dead_letters": [_as_data(letter) async for letter in letters]})
        return
    out, count = console(), 0
    async for letter in letters:
        count += 1
        out.print(f"{printable(letter.id)}  {_time(letter) or ''}", style="bold", soft_wrap=True)
        out.print(f"  {printable(letter.reason)}", soft_wrap=True)
    out.print(f"{count:,} dead letter{'s' * (count != 1)}")


async def _resend(settings: BrokerSettings, letters: AsyncIterator[DeadLetter], as_json: bool) -> None:
    # One record may have made several events, each of which was refused.
    distinct = {(letter.id, letter.refused.value): letter async for letter in letters}.values()
    skipped = {letter.id: cause for letter in distinct if (cause := why_not_resent(settings, letter))}
    sendable = [letter for letter in distinct if not why_not_resent(settings, letter)]
    await resend(settings, sendable)
    resent = [letter.id for letter in sendable]
    if as_json:
        print_json({"resent": resent, "skipped": skipped})
    else:
        console().print(f"Sent {len(resent):,} dead letter{'s' * (len(resent) != 1)} again")
    if skipped:
        raise InputError(Problem((), f"not sent, as {cause}", place=id) for id, cause in skipped.items())


def _as_data(letter: DeadLetter) -> dict[str, object]:
    record = letter.refused
    return {
        "id": letter.id,
        "topic": record.topic,
        "partition": record.partition,
        "offset": record.offset,
        "time": _time(letter),
        "reason": letter.reason,
        "truncated": letter.is_truncated,
        "headers": {name: (value or b"").decode(errors="replace") for name, value in record.headers},
        **_content("key", record.key),
        **_content("value", record.value),
    }


def _content(name: str, content: bytes | None) -> dict[str, str | None]:
    try:
        return {name: None if content is None else content.decode()}
    except UnicodeDecodeError:
        return {f"{name}_base64": b64encode(content or b"").decode()}


def _time(letter: DeadLetter) -> str | None:
    milliseconds = letter.refused.timestamp_ms or 0
    try:
        time = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=milliseconds)
    except OverflowError:
        return None
    return f"{time:%Y-%m-%dT%H:%M:%SZ}" if milliseconds > 0 else None
