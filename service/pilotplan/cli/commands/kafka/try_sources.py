"""`pilotplan try-sources`"""

import asyncio
import json
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import click

from pilotplan.cli.flags.broker import broker_options
from pilotplan.cli.flags.common import PATH, json_option
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.domain.errors import InputError, format_path, printable, quoted, suggestion
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.settings import BrokerSettings, flag, variable
from pilotplan.streaming.sources.translation import Translator
from pilotplan.streaming.sources.trial import sample_records, topic_records, translated


@dataclass
class _Findings:
    records: int = 0
    skipped: int = 0
    events: list[dict[str, Any]] = field(default_factory=list)
    refused: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@click.command()
@click.argument("sample", type=PATH, required=False)
@click.option("--topic", metavar="NAME", help="Try this topic alone, or read SAMPLE as this topic.")
@click.option(
    "--limit", type=click.IntRange(1), default=1_000, show_default=True, help="The most records to read."
)
@json_option
@broker_options
def command(
    sample: Path | None, topic: str | None, limit: int, as_json: bool, settings: BrokerSettings
) -> None:
    """Show the events that --sources-file would make, and write nothing.

    It reads the sources' topics from their start. Given SAMPLE, a file of values as JSON, it needs no broker.
    Events go to standard output, one a line, as `replay` and `send` read them. The status is 2 if a record
    would be refused.
    """
    if settings.sources_file is None:
        raise InputError(f"name the file to try with {flag('sources_file')} or {variable('sources_file')}")
    translator = Translator(settings)
    topics = [topic] if topic else list(translator.mappings)
    if topic and topic not in translator.mappings:
        raise InputError(f"--topic: no source reads {quoted(topic)}{suggestion(topic, translator.mappings)}")
    if sample and len(topics) > 1:
        raise InputError(f"say with --topic whose records {sample} holds: {', '.join(topics)}")
    records = sample_records(sample, topics[0]) if sample else topic_records(settings, topics)
    not_after = datetime.now(UTC) + timedelta(hours=settings.max_future_hours)
    findings = asyncio.run(_try(translator, records, limit, not_after))
    findings.notes += _idle_expressions(translator, topics)
    if as_json:
        print_json(asdict(findings))
    else:
        _show(findings)
    if findings.refused:
        raise click.exceptions.Exit(2)


async def _try(
    translator: Translator, records: AsyncGenerator[Record, None], limit: int, not_after: datetime
) -> _Findings:
    findings = _Findings()
    async with aclosing(records):
        async for record in records:
            if findings.records == limit:
                findings.notes.append(f"Stopped after {limit:,} records; --limit reads more")
                break
            result = await translated(translator, record, not_after)
            findings.records += 1
            findings.skipped += not (result.events or result.problems)
            findings.events += [event.to_data() for event, _ in result.events]
            if result.problems:
                place = f"{record.topic}:{record.partition}:{record.offset}"
                findings.refused.append({"id": place, "reason": result.reason})
    return findings


def _idle_expressions(translator: Translator, topics: list[str]) -> list[str]:
    """A misspelt field is null, which an optional field takes without complaint."""
    notes = []
    for mapping in (each for topic in topics for each in translator.mappings[topic]):
        if not mapping.valued:
            notes.append(f"{mapping.name}: no record matched")
            continue
        for path, expression in mapping.expressions.items():
            if path not in {("when",), *mapping.valued}:
                notes.append(f"{mapping.name}: {format_path(path)} = {expression.text} was null every time")
    return notes


def _show(findings: _Findings) -> None:
    for event in findings.events:
        click.echo(json.dumps(event))
    notes = console(stderr=True)
    for refusal in findings.refused:
        notes.print(f"Refused {refusal['id']}", style="bold", soft_wrap=True)
        for line in refusal["reason"].splitlines():
            notes.print(f"  {printable(line)}", soft_wrap=True)
    for note in findings.notes:
        notes.print(printable(note), soft_wrap=True)
    counts = len(findings.events), findings.skipped, len(findings.refused)
    notes.print(
        "Records: {:,}. Events: {:,}. Skipped: {:,}. Refused: {:,}.".format(findings.records, *counts)
    )
