"""`pilotplan demo`"""

import asyncio
import signal
from collections.abc import AsyncIterator, Awaitable
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from time import monotonic
from typing import TypeVar

import click
from rich.console import Console
from rich.text import Text

from pilotplan.cli.commands.demo.story import AIRLINE, Step, story
from pilotplan.cli.commands.demo.worker import DemoWorker, demo_worker
from pilotplan.cli.flags.broker import silence_kafka_client
from pilotplan.cli.flags.common import PATH
from pilotplan.cli.text.plans import print_plan
from pilotplan.cli.text.terminal import console, progress
from pilotplan.cli.text.updates import print_update
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.plan.versions import PlanMetrics
from pilotplan.domain.scenario import Scenario
from pilotplan.files.writing import write_file
from pilotplan.streaming.kafka.embedded import EmbeddedBroker
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import follow
from pilotplan.streaming.readers.watching import Update, Watch, watched_topics
from pilotplan.streaming.sending import send_events
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.web.report import render_report

T = TypeVar("T")
_WORKER_SECONDS = 180
_EXPLANATION_SECONDS = 10


@click.command()
@click.option("--keep-running", is_flag=True, help="Leave the broker and the worker up until Ctrl-C.")
@click.option(
    "--report", type=PATH, default="pilotplan-demo.html", show_default=True, help="Where the report goes."
)
def command(keep_running: bool, report: Path) -> None:
    """Start a broker and a worker on loopback, send a made-up airline and four events, and show each plan."""
    silence_kafka_client()
    # Ending in the way of Ctrl-C stops the child processes too.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    out = console()
    with EmbeddedBroker() as broker:
        # Built without reading the environment, whose settings may be those of a real deployment.
        settings = BrokerSettings.model_construct(broker=broker.address, partitions=1)
        with demo_worker(settings) as worker:
            out.print(f"Started an in-memory Kafka broker on {broker.address}, and a worker.")
            demo = _Demo(out, settings, worker)
            asyncio.run(demo.run(report))
            if keep_running:
                with suppress(KeyboardInterrupt):
                    demo.print_addresses()
                    asyncio.run(worker.wait_for_failure())
                out.print()
    hint = "" if keep_running else " With --keep-running they stay up, and serve the plan as a live page."
    out.print(f"Stopped the worker and the broker.{hint}", style="dim")


class _Demo:
    def __init__(self, out: Console, settings: BrokerSettings, worker: DemoWorker) -> None:
        self._out = out
        self._settings = settings
        self._worker = worker

    async def run(self, report: Path) -> None:
        tasks = [asyncio.create_task(each) for each in (self._play(report), self._worker.wait_for_failure())]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()

    def print_addresses(self) -> None:
        self._out.print(f"Live page: {self._worker.url}/airlines/{AIRLINE}", style="bold")
        self._out.print(f"Metrics:   {self._worker.url}/metrics")
        self._out.print("From another terminal:")
        self._out.print(f"  pilotplan watch --broker {self._settings.broker}")
        self._out.print(f"  pilotplan send FILE --broker {self._settings.broker}")
        self._out.print("Ctrl-C ends the demo.")

    async def _play(self, report: Path) -> None:
        topics, steps = Topics(self._settings), story()
        plans: list[Plan] = []
        async with AsyncExitStack() as stack:
            with progress("Waiting for the worker to create its topics"):
                following = follow(self._settings, watched_topics(topics))
                follower = await self._from_worker(stack.enter_async_context(following))
            updates = Watch(follower, topics).updates()
            for number, step in enumerate(steps, 1):
                self._out.print()
                self._out.rule(
                    Text(f"{number}/{len(steps)}  {step.headline}", style="bold cyan"), align="left"
                )
                plans.append(await self._take_step(step, updates, plans[-1] if plans else None))
        with progress("Writing the report"):
            await self._write_report(plans[-1], report)
        self._out.print(f"\nReport: {report.resolve()}", style="bold", soft_wrap=True)

    async def _take_step(
        self, step: Step, updates: AsyncIterator[Update | PlanMetrics], previous: Plan | None
    ) -> Plan:
        started = monotonic()
        with progress("Waiting for the worker's plan"):
            (topic,) = await send_events(self._settings, [step.event])
            update = await self._from_worker(anext(updates))
        if isinstance(update, PlanMetrics):
            raise self._worker.failure(f"The worker found no plan: {update.cause}")
        self._out.print(
            f"Sent to {topic}; an audited plan came {monotonic() - started:.1f} s later", style="dim"
        )
        if previous and update.changes:
            print_update(self._out, previous, update.plan, update.changes)
        else:
            print_plan(self._out, update.plan)
        return update.plan

    async def _from_worker(self, answer: Awaitable[T]) -> T:
        try:
            return await asyncio.wait_for(answer, _WORKER_SECONDS)
        except TimeoutError:
            raise self._worker.failure(f"Nothing came from the worker in {_WORKER_SECONDS} s") from None

    async def _write_report(self, plan: Plan, report: Path) -> None:
        scenario = await self._worker.get(f"/airlines/{AIRLINE}/scenario")
        if scenario is None:
            raise self._worker.failure("The worker does not serve the scenario")
        explained = plan.model_copy(update={"explanation": await self._explanation(plan)})
        write_file(report, render_report(Scenario.model_validate_json(scenario), explained))

    async def _explanation(self, plan: Plan) -> Explanation | None:
        """It is published some time after its plan. The report can do without it."""
        deadline = monotonic() + _EXPLANATION_SECONDS
        while monotonic() < deadline:
            body = await self._worker.get(f"/airlines/{AIRLINE}/explanation")
            if body and (explanation := Explanation.model_validate_json(body)).plan_version == plan.version:
                return explanation
            await asyncio.sleep(0.1)
        return None
