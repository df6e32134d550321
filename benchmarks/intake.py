"""How fast one worker takes events in, beside a bare Faust agent that writes each to a table.

Both read the same kind of made-up events from Apache Kafka, and are timed by their changelogs.
"""

import random
import statistics
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from typing import Any, NamedTuple

import click
from confluent_kafka import Consumer, TopicPartition

from pilotplan.domain.events import new_event
from pilotplan.domain.months import month_range
from pilotplan.domain.scenario import Scenario
from pilotplan.studies.generator.airline import generate_airline
from tests.faults.observing import committed_everything, metric
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import STRUCTURED, Client
from tests.support.workers import Worker

PARTITIONS = 4
EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
BURST = 10_000
Events = Iterator[dict[str, Any]]


class Outbound(NamedTuple):
    topic: str
    key: str
    value: object
    headers: object


@click.command(help=__doc__)
@click.option("--events", default=20_000, show_default=True, help="In each round.")
@click.option("--rounds", default=6, show_default=True)
def main(events: int, rounds: int) -> None:
    scenario = generate_airline("paper", seed=1)
    with ApacheKafka() as kafka:
        solves, rates = measure_worker(kafka, scenario, events, rounds)
        bare = measure_bare_agent(kafka, scenario, events, rounds)
    for number, (ours, theirs) in enumerate(zip(rates, bare, strict=True)):
        click.echo(f"round {number + 1}: worker {ours:6,.0f} events/s, bare agent {theirs:6,.0f}")
    ours, theirs = statistics.median(rates), statistics.median(bare)
    click.echo(f"median: worker {ours:,.0f} events/s, bare agent {theirs:,.0f}, ratio {ours / theirs:.2f}")
    facts = events * (rounds - 1) * 9 // 10
    click.echo(f"with {facts:,} more facts, an event costs {rates[0] / rates[-1]:.2f} times as much")
    click.echo(f"a burst of {BURST:,} events caused {solves} solves")


def measure_worker(
    kafka: ApacheKafka, scenario: Scenario, events: int, rounds: int
) -> tuple[int, list[float]]:
    stream = made_up_events(scenario)
    with (
        Client(kafka.address) as client,
        Worker(kafka.address, client.prefix, partitions=PARTITIONS) as worker,
    ):
        worker.wait_ready()
        client.send([new_event("snapshot", scenario, time=EPOCH)])
        settle(client, worker)
        before = metric(worker, "solves_total")
        timed_round(client, next_batch(stream, BURST), "state")
        settle(client, worker)
        solves = round(metric(worker, "solves_total") - before)
        rates = []
        for _ in range(rounds):
            rates.append(timed_round(client, next_batch(stream, events), "state"))
            settle(client, worker)
        return solves, rates


def measure_bare_agent(kafka: ApacheKafka, scenario: Scenario, events: int, rounds: int) -> list[float]:
    stream = made_up_events(scenario)
    with Client(kafka.address) as client:
        for topic in ("control", "changelog"):
            client.create_topic(topic, PARTITIONS)
        with Worker(
            kafka.address, client.prefix, command=[sys.executable, "-m", "benchmarks.intake_bare_agent"]
        ):
            timed_round(client, next_batch(stream, BURST), "changelog")
            return [timed_round(client, next_batch(stream, events), "changelog") for _ in range(rounds)]


def made_up_events(scenario: Scenario) -> Events:
    """Nine in ten add a fact: a withdrawn resignation, so that the airline keeps its pilots.

    The tenth is a forecast, so that there is something to solve all the while.
    """
    chance, months = random.Random(1), month_range(scenario.start, scenario.months)
    for number in count():
        position = chance.choice(scenario.positions)
        place = {"position": position.id, "month": chance.choice(months)}
        if number % 10:
            kind, data = "resignation", {**place, "pilot": f"pilot-{number}", "withdrawn": True}
        else:
            pilots = round(position.pilots * chance.uniform(0.8, 0.9))
            kind, data = "forecast", {"entries": [{**place, "pilots": pilots}]}
        when = EPOCH + timedelta(seconds=number + 1)
        yield new_event(kind, {"airline": scenario.airline, **data}, time=when).to_data()


def next_batch(stream: Events, events: int) -> list[Outbound]:
    # Forecasts share a partition, so that none is overtaken by a later one and goes unwritten.
    return [
        Outbound("control", "forecasts" if "entries" in event["data"] else event["id"], event, STRUCTURED)
        for event in islice(stream, events)
    ]


def timed_round(client: Client, batch: list[Outbound], changelog: str) -> float:
    """Events a second, from the first send until the changelog has a record for each."""
    watcher = Consumer({**client.config, "group.id": "unused"})
    partitions = [TopicPartition(client.topic(changelog), number) for number in range(PARTITIONS)]

    def written() -> int:
        return sum(watcher.get_watermark_offsets(each, 60)[1] for each in partitions)

    goal, began = written() + len(batch), time.monotonic()
    for each in batch:
        client.produce(each.topic, each.value, key=each.key, headers=each.headers)
    client.flush()
    wait_until(lambda: written() >= goal, "the changelog to have every event", 600)
    seconds = time.monotonic() - began
    watcher.close()
    return len(batch) / seconds


def settle(client: Client, worker: Worker) -> None:
    wait_until(lambda: committed_everything(client), "every offset to be committed")
    wait_until(
        lambda: metric(worker, "plan_version") and not metric(worker, "plan_stale_seconds"), "the plan"
    )


if __name__ == "__main__":
    main()
