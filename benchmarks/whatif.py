"""The time that a what-if takes over HTTP, beside two replans of the same airline on the same server.

Each round asks what some resignations would do, and then stores them and waits for their plan. The airlines
are made up, and of the paper's size.
"""

import json
import random
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from pilotplan.domain.events import Event, new_event
from pilotplan.domain.scenario import Scenario
from pilotplan.studies.generator.airline import generate_airline
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.workers import Worker
from tests.web.desks import Caller, DeskProcess

TOKEN = "made-up"


@click.command(help=__doc__)
@click.option("--seeds", default=3, show_default=True, help="Airlines.")
@click.option("--rounds", default=8, show_default=True, help="For each airline and number of events.")
@click.option("--worker", "on_worker", is_flag=True, help="Ask a worker on Apache Kafka, and not the desk.")
def main(seeds: int, rounds: int, on_worker: bool) -> None:
    times: dict[int, list[tuple[float, float, float]]] = {1: [], 5: []}
    with server(on_worker) as caller:
        for seed in range(1, seeds + 1):
            scenario, chance = generate_airline("paper", seed), random.Random(seed)
            replan(caller, [new_event("snapshot", scenario)], 1)
            for number, count in enumerate([*times] * rounds):
                events = [resignation(scenario, chance) for _ in range(count)]
                times[count].append((what_if(caller, events), *replan(caller, events, number + 2)))
    for count, pairs in times.items():
        asked, planned, solved = (statistics.median(each) for each in zip(*pairs, strict=True))
        click.echo(
            f"{count} resignation{'s' * (count > 1)}: median what-if {asked:.2f} s, replan {planned:.2f} s, "
            f"of which solving {solved:.2f} s; what-if / two replans {asked / (2 * planned):.2f}, "
            f"/ two solves {asked / (2 * solved):.2f}"
        )


@contextmanager
def server(on_worker: bool) -> Iterator[Caller]:
    """Explanations are off, so that neither side shares the processor with them."""
    with ExitStack() as stack:
        if on_worker:
            kafka = stack.enter_context(ApacheKafka())
            process = Worker(kafka.address, "benchmark", http_write_token=TOKEN, explain=False)
        else:
            events = Path(stack.enter_context(TemporaryDirectory()), "events.jsonl")
            process = DeskProcess("--events", events, http_write_token=TOKEN)
        yield Caller(stack.enter_context(process).wait_ready().url, TOKEN)


def resignation(scenario: Scenario, chance: random.Random) -> Event:
    data = {"pilot": str(chance.random()), "position": chance.choice(scenario.positions).id}
    return new_event(
        "resignation", {**data, "airline": scenario.airline, "month": chance.choice(scenario.horizon)}
    )


def post(caller: Caller, events: list[Event], route: str) -> None:
    answer = caller.post(f"/airlines/{events[0].airline}/{route}", [event.to_data() for event in events])
    if answer.status >= 300:
        raise click.ClickException(answer.body.decode())


def what_if(caller: Caller, events: list[Event]) -> float:
    began = time.monotonic()
    post(caller, events, "whatif")
    return time.monotonic() - began


def replan(caller: Caller, events: list[Event], version: int) -> tuple[float, float]:
    """From sending the events to having their plan, and the part of that which the solve took."""

    def new_metrics() -> dict[str, float] | None:
        metrics = json.loads(caller.get(f"/airlines/{events[0].airline}/plan-metrics").body)
        return metrics if metrics.get("version", 0) >= version else None

    began = time.monotonic()
    post(caller, events, "events")
    metrics = wait_until(new_metrics, "the plan")
    return time.monotonic() - began, metrics["solve_seconds"]


if __name__ == "__main__":
    main()
