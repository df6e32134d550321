"""Faults at random, under traffic, on three Apache Kafka nodes.

Prints Markdown. Exits 1 if the promise is broken or memory climbs.
"""

import statistics
import sys
import time
from collections import Counter
from dataclasses import asdict

import click
import psutil

from tests.faults.harness import Harness
from tests.support.kafka import KafkaCluster

# The last quarter of the run may use this much more memory than the second.
MOST_GROWTH = 1.1


@click.command(help=__doc__)
@click.option("--faults", type=click.IntRange(4), default=100, show_default=True)
@click.option("--events", default=100_000, show_default=True, help="At least this many valid ones.")
@click.option("--seed", default=1, show_default=True)
@click.option("--outage", default=15.0, show_default=True, help="Seconds that the whole cluster stays down.")
def main(faults: int, events: int, seed: int, outage: float) -> None:
    began = time.monotonic()
    with (
        KafkaCluster() as cluster,
        Harness(cluster, seed, rate=60, close_every=500, outage_seconds=outage) as run,
    ):
        names = schedule(run, faults)
        megabytes = []
        for done, name in enumerate(names, 1):
            run.inject(name)
            while (behind := events * done // faults - len(run.traffic.valid)) > 0:
                run.traffic.burst(behind)
            megabytes.append(psutil.Process(run.veteran.process.pid).memory_info().rss / 2**20)
            progress = f"{time.monotonic() - began:5.0f} s {len(run.traffic.valid):7} events"
            click.echo(f"{done:3} {progress} {megabytes[-1]:4.0f} MiB  {name}", err=True)
        verdict = run.finish()
        plans = {
            (each.key, each.data["version"]) for each in run.client.reader("plans").records if each.value
        }
    kinds = Counter(event["type"] for event in run.traffic.valid.values())
    quarters = [statistics.median(megabytes[n * faults // 4 : (n + 1) * faults // 4]) for n in range(4)]
    click.echo(
        "| Fault | Times | Longest pause between plans (s) | Median of those pauses (s) |\n|---|--:|--:|--:|"
    )
    pauses = run.longest_pauses()
    for name in (name for name in run.faults if name in pauses):
        each = pauses[name]
        click.echo(f"| {name} | {len(each)} | {max(each):.1f} | {statistics.median(each):.1f} |")
    click.echo("\n| Check | Count |\n|---|--:|")
    for name, count in asdict(verdict).items():
        click.echo(f"| {name.replace('_', ' ')} | {count} |")
    click.echo(f"\n{faults} faults of {len(set(names))} kinds in {time.monotonic() - began:.0f} s")
    click.echo(f"{kinds.total()} valid events, {kinds['pilotplan.month-closed.v1']} of them month closes")
    click.echo(f"{len(run.traffic.bad)} bad records, {len(plans)} plans")
    click.echo("MiB of the worker never killed, by quarter: " + ", ".join(f"{n:.0f}" for n in quarters))
    sys.exit(bool(verdict.breaches) or quarters[3] > MOST_GROWTH * quarters[1])


def schedule(run: Harness, count: int) -> list[str]:
    """Round after round of every fault, each round in a new order."""
    names: list[str] = []
    while len(names) < count:
        names += run.random.sample(list(run.faults), len(run.faults))
    return names[:count]


if __name__ == "__main__":
    main()
