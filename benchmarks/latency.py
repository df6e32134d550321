"""The time from a resignation to its published plan, beside one plain CBC solve of the same airline.

A worker with default settings plans made-up airlines of the paper's size on Apache Kafka.
"""

import random
import statistics
import time

import click

from benchmarks.plain_solvers import plain_cbc
from pilotplan.domain.events import new_event
from pilotplan.domain.months import add_months
from pilotplan.domain.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.processes.process import SolverProcess
from pilotplan.studies.generator.airline import generate_airline
from tests.support.kafka import ApacheKafka
from tests.support.kafka_clients import Client
from tests.support.workers import Worker


@click.command(help=__doc__)
@click.option("--seeds", default=3, show_default=True, help="Airlines.")
@click.option("--resignations", default=20, show_default=True, help="For each airline.")
def main(seeds: int, resignations: int) -> None:
    scenarios = [generate_airline("paper", seed) for seed in range(1, seeds + 1)]
    with SolverProcess() as process:
        job = (DEFAULT_GAP, DEFAULT_TIME_LIMIT)
        plain = [process.run(plain_cbc, each, *job, timeout=300).seconds for each in scenarios]
    with (
        ApacheKafka() as kafka,
        Client(kafka.address) as client,
        Worker(kafka.address, client.prefix, partitions=4) as worker,
    ):
        worker.wait_ready()
        waits = [measure(client, each, resignations) for each in scenarios]
    for scenario, baseline, seconds in zip(scenarios, plain, waits, strict=True):
        click.echo(f"{scenario.airline}: {summary(seconds, baseline)}")
    click.echo(f"all: {summary([each for seconds in waits for each in seconds], statistics.median(plain))}")


def measure(client: Client, scenario: Scenario, resignations: int) -> list[float]:
    """Pauses are of random length, so that some events arrive while the last plan is being explained."""
    chance = random.Random(1)
    events = [new_event("snapshot", scenario)]
    for number in range(resignations):
        month = add_months(scenario.start, chance.randrange(scenario.months))
        position = chance.choice(scenario.positions).id
        data = {"airline": scenario.airline, "pilot": f"pilot-{number}", "position": position, "month": month}
        events.append(new_event("resignation", data))
    seconds = []
    for version, event in enumerate(events, 1):
        began = time.monotonic()
        client.send([event])
        wait_for_version(client, scenario.airline, version)
        seconds.append(time.monotonic() - began)
        time.sleep(chance.uniform(0, 1.5))
    return seconds[1:]


def wait_for_version(client: Client, airline: str, version: int) -> None:
    client.wait_for_plan(lambda plan: (plan["airline"], plan["version"]) == (airline, version))


def summary(seconds: list[float], baseline: float) -> str:
    median, slow = statistics.median(seconds), statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    return (
        f"median {median:.2f} s, 95th percentile {slow:.2f} s; "
        f"plain CBC {baseline:.2f} s; median / plain CBC {median / baseline:.2f}"
    )


if __name__ == "__main__":
    main()
