"""How fast a worker takes records in, beside the worker of another checkout such as the latest release.

Both run on one Apache Kafka, and take the same made-up records by turns, so that a change in the machine's
speed falls on both. A round is timed until the changelog has a fact for each record. Prints Markdown.
"""

import json
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import click
import psutil

from benchmarks.intake import PARTITIONS, Outbound, settle, timed_round
from benchmarks.intake_formats import AIRLINE, LAST_DAY, as_plain_json
from pilotplan.domain.events import new_event
from pilotplan.studies.generator.airline import generate_airline
from tests.support import hr_records
from tests.support.kafka import ApacheKafka
from tests.support.kafka_clients import Client
from tests.support.web_servers import Registry
from tests.support.workers import Worker

HERE = Path(__file__).resolve().parents[1]
COLUMNS = {"id": "int32", "emp_no": "string", "pos": "string", "last_day": "int32", "state": "string"}
# Gives a record's value and headers, from a pilot's number and the round's.
Write = Callable[[int, int], tuple[bytes, list[Any]]]


@click.command(help=__doc__)
@click.argument("checkout", type=click.Path(exists=True, path_type=Path))
@click.option("--events", default=10_000, show_default=True, help="In each round, for each form.")
@click.option("--rounds", default=5, show_default=True)
def main(checkout: Path, events: int, rounds: int) -> None:
    if not (checkout / "service" / "pilotplan").is_dir():
        raise click.UsageError(f"{checkout} is not a checkout of pilotplan")
    with ApacheKafka() as kafka, Registry() as registry, ExitStack() as stack:
        sides = [stack.enter_context(worker_of(each, kafka, registry)) for each in (checkout, HERE)]
        click.echo("| Form | Records a second there | Here | Ratio | CPU time a record, here over there |")
        click.echo("|---|--:|--:|--:|--:|")
        for name, (topic, write) in forms(registry).items():
            rates, seconds = measure(sides, topic, write, events, rounds)
            there, here = (statistics.median(rates[side]) for side in (0, 1))
            cpu = statistics.median(seconds[1]) / statistics.median(seconds[0])
            click.echo(f"| {name} | {there:,.0f} | {here:,.0f} | {here / there:.2f} | {cpu:.2f} |")


def measure(
    sides: list[tuple[Client, Worker]], topic: str, write: Write, events: int, rounds: int
) -> tuple[dict[int, list[float]], dict[int, list[float]]]:
    """By side, each round's rate and CPU seconds. The first round adds the facts, and is not counted."""
    rates, seconds = defaultdict(list), defaultdict(list)
    for number in range(rounds + 1):
        batch = [Outbound(topic, json.dumps({"id": n}), *write(n, number)) for n in range(events)]
        for side in (0, 1) if number % 2 else (1, 0):
            client, worker = sides[side]
            process = psutil.Process(worker.process.pid)
            before = sum(process.cpu_times()[:2])
            rate = timed_round(client, batch, "state")
            if number:
                rates[side].append(rate)
                seconds[side].append(sum(process.cpu_times()[:2]) - before)
            settle(client, worker)
    return rates, seconds


@contextmanager
def worker_of(checkout: Path, kafka: ApacheKafka, registry: Registry) -> Iterator[tuple[Client, Worker]]:
    with Client(kafka.address) as client, tempfile.TemporaryDirectory() as directory:
        for topic in ("avro", "changes", "flat"):
            client.create_topic(topic, PARTITIONS)
        sources = [
            hr_records.source(client.topic("avro"), AIRLINE),
            source_of_rows(client.topic("changes"), "after."),
            source_of_rows(client.topic("flat"), ""),
        ]
        (file := Path(directory) / "sources.yaml").write_text(hr_records.sources_text(*sources))
        settings: dict[str, Any] = {
            "env": {"PYTHONPATH": str(checkout.resolve() / "service")},
            "sources_file": file,
            "schema_registry_url": registry.url,
            "partitions": PARTITIONS,
            "explain": False,
        }
        with Worker(kafka.address, client.prefix, **settings) as worker:
            worker.wait_ready()
            client.send([new_event("snapshot", generate_airline("paper", seed=1))])
            settle(client, worker)
            yield client, worker


def source_of_rows(topic: str, prefix: str) -> dict[str, Any]:
    columns = {"pilot": f"{prefix}emp_no", "position": f"{prefix}pos", "last_day": f"{prefix}last_day"}
    data = {"airline": f"'{AIRLINE}'", **columns}
    return {
        "topic": topic,
        "type": "pilotplan.resignation.v1",
        "when": f"{prefix}state == 'OPEN'",
        "data": data,
    }


def forms(registry: Registry) -> dict[str, tuple[str, Write]]:
    avro = hr_records.avro(registry.url)

    def leaver(pilot: int) -> dict[str, Any]:
        return hr_records.change(f"P{pilot}", fleet="SH1", lastDay=LAST_DAY)

    return {
        "Plain JSON, with no mapping": ("resignations", lambda pilot, _: as_plain_json(leaver(pilot))),
        "Avro, through a mapping": ("avro", lambda pilot, _: avro(leaver(pilot))),
        "Debezium's updates": ("changes", lambda *numbers: as_json(update(*numbers))),
        "The same, with schemas": ("changes", lambda *numbers: as_json(with_schema(update(*numbers)))),
        "Flattened rows": ("flat", lambda *numbers: as_json(row(*numbers) | {"__deleted": "false"})),
    }


def row(pilot: int, version: int) -> dict[str, Any]:
    day = (LAST_DAY - date(1970, 1, 1)).days - version % 2
    return {"id": pilot, "emp_no": f"P{pilot}", "pos": "SH1-FO", "last_day": day, "state": "OPEN"}


def update(pilot: int, version: int) -> dict[str, Any]:
    place = 10**7 * (version + 1) + pilot
    source = {
        "connector": "postgresql",
        "table": "notices",
        "sequence": f'["{place}","{place}"]',
        "lsn": place,
    }
    return {"before": row(pilot, version - 1), "after": row(pilot, version), "source": source, "op": "u"}


def with_schema(change: dict[str, Any]) -> dict[str, Any]:
    columns = [{"type": type, "optional": True, "field": name} for name, type in COLUMNS.items()]
    fields = [{"type": "struct", "fields": columns, "field": side} for side in ("before", "after")]
    return {"schema": {"type": "struct", "fields": fields}, "payload": change}


def as_json(value: object) -> tuple[bytes, list[Any]]:
    return json.dumps(value).encode(), []


if __name__ == "__main__":
    main()
