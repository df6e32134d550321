"""How long a small airline waits for its plan, alone and while four big ones fill a worker's solvers.

The airlines are made up, and the worker has its default settings.
"""

import statistics
import time

import click

from benchmarks.latency import measure
from pilotplan.domain.events import new_event
from pilotplan.studies.generator.airline import generate_airline
from tests.faults.observing import metric
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client
from tests.support.workers import Worker

BIG_AIRLINES = 4


@click.command(help=__doc__)
@click.option("--resignations", default=8, show_default=True, help="Of the small airline, each time.")
@click.option("--size", default="mega", show_default=True, help="Of the big airlines.")
def main(resignations: int, size: str) -> None:
    small = generate_airline("paper", 1)
    big = [generate_airline(size, seed) for seed in range(1, BIG_AIRLINES + 1)]
    with (
        ApacheKafka() as kafka,
        Client(kafka.address) as client,
        Worker(kafka.address, client.prefix, partitions=4) as worker,
    ):
        worker.wait_ready()
        alone = measure(client, small.model_copy(update={"airline": "alone"}), resignations)
        client.send([new_event("snapshot", each) for each in big])
        wait_until(
            lambda: all(metric(worker, "plan_stale_seconds", airline=each.airline) for each in big),
            "the solves",
        )
        time.sleep(5)
        beside = measure(client, small.model_copy(update={"airline": "beside"}), resignations)
        unplanned = sum(not metric(worker, "plan_version", airline=each.airline) for each in big)
    for name, figure in (("median", statistics.median), ("longest", max)):
        ratio = figure(beside) / figure(alone)
        click.echo(
            f"{name}: {figure(alone):.2f} s alone, {figure(beside):.2f} s beside them; ratio {ratio:.1f}"
        )
    click.echo(f"{unplanned} of the {BIG_AIRLINES} big airlines were still being solved at the end")


if __name__ == "__main__":
    main()
