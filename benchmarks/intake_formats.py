"""How fast one worker takes in Avro and Protobuf through a sources file, beside plain JSON.

The same made-up resignations go to one worker in each form by turns. They are serialised beforehand, and
timed from the first send until the changelog has them all. Prints Markdown.
"""

import json
import statistics
import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import click

from benchmarks.intake import PARTITIONS, Outbound, settle, timed_round
from pilotplan.domain.events import new_event
from pilotplan.studies.generator.airline import generate_airline
from tests.support import hr_records
from tests.support.kafka import ApacheKafka
from tests.support.kafka_clients import Client
from tests.support.web_servers import Registry
from tests.support.workers import Worker

BASELINE = "Plain JSON, with no mapping"
AIRLINE = "made-up-paper-1"
# After the plan's horizon, so that the airline keeps its pilots.
LAST_DAY = date(2035, 12, 31)


@click.command(help=__doc__)
@click.option("--events", default=10_000, show_default=True, help="In each round, for each form.")
@click.option("--rounds", default=5, show_default=True)
def main(events: int, rounds: int) -> None:
    scenario = generate_airline("paper", seed=1)
    with (
        ApacheKafka() as kafka,
        Client(kafka.address) as client,
        Registry() as registry,
        tempfile.TemporaryDirectory() as directory,
    ):
        forms = {
            BASELINE: ("resignations", as_plain_json),
            "Avro, through a mapping": ("avro", hr_records.avro(registry.url)),
            "Protobuf, through a mapping": ("protobuf", hr_records.protobuf(registry.url)),
        }
        for name in ("avro", "protobuf"):
            client.create_topic(name, PARTITIONS)
        sources = [hr_records.source(client.topic(name), AIRLINE) for name in ("avro", "protobuf")]
        (file := Path(directory) / "sources.yaml").write_text(hr_records.sources_text(*sources))
        settings: dict[str, Any] = {
            "sources_file": file,
            "schema_registry_url": registry.url,
            "partitions": PARTITIONS,
        }
        with Worker(kafka.address, client.prefix, explain=False, **settings) as worker:
            worker.wait_ready()
            client.send([new_event("snapshot", scenario)])
            rates = measure(client, worker, forms, events, rounds)
    click.echo("| Form | Events a second, median | Slowest and fastest round | Ratio |\n|---|--:|--:|--:|")
    for name, each in rates.items():
        median, spread = statistics.median(each), f"{min(each):,.0f} to {max(each):,.0f}"
        click.echo(
            f"| {name} | {median:,.0f} | {spread} | {median / statistics.median(rates[BASELINE]):.2f} |"
        )


def measure(
    client: Client,
    worker: Worker,
    forms: dict[str, tuple[str, hr_records.Serialise]],
    events: int,
    rounds: int,
) -> dict[str, list[float]]:
    """A first, small round warms each form up, and is not counted. Each round starts with another form."""
    rates: dict[str, list[float]] = {name: [] for name in forms}
    names = list(forms)
    for number, size in enumerate([min(events, 500), *[events] * rounds]):
        for name in names[number % len(names) :] + names[: number % len(names)]:
            topic, serialise = forms[name]
            # The same pilots every time, so that the state keeps its size. A later time makes each a change.
            changes = (hr_records.change(f"P{pilot}", fleet="SH1", lastDay=LAST_DAY) for pilot in range(size))
            batch = [Outbound(topic, each["employee"]["id"], *serialise(each)) for each in changes]
            settle(client, worker)
            rates[name].append(timed_round(client, batch, "state"))
    return {name: each[1:] for name, each in rates.items()}


def as_plain_json(change: dict[str, Any]) -> tuple[bytes, list[tuple[str, bytes]]]:
    data = {"airline": AIRLINE, "pilot": change["employee"]["id"], "position": "SH1-FO"}
    return json.dumps(data | {"last_day": change["lastDay"].isoformat()}).encode(), []


if __name__ == "__main__":
    main()
