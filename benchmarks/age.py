"""What age costs: the same work on a young airline, after five years, and with ten times the events.

Figures are the CPU seconds and the peak memory of the desk's or the worker's own process. Solves run in other
processes and are not counted, so they are cut short to save time.
"""

import json
import re
import sqlite3
import statistics
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import psutil

from benchmarks.aged_airline import write_desk
from pilotplan.domain.events import new_event
from pilotplan.domain.months import add_months
from tests.faults.observing import metric
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client
from tests.support.workers import Worker
from tests.web.desks import Caller, DeskProcess

AGES = {"young": (1, 1), "five years": (60, 1), "ten times": (60, 10)}
"""Closed months, and rounds of news in each."""
TOKEN = "made-up-write-token"
SETTINGS: dict[str, Any] = {
    "http_write_token": TOKEN,
    "time_limit": 1,
    "explain": False,
    "allow_far_closes": True,
}
Figures = dict[str, float]


@click.command(help=__doc__)
@click.option("--repeats", default=3, show_default=True, help="Each figure is the median of this many.")
@click.option("--rebuild", is_flag=True, help="Also time a save that changes closed months, which is slow.")
def main(repeats: int, rebuild: bool) -> None:
    columns = []
    with ApacheKafka() as kafka:
        for name, (months, rounds) in AGES.items():
            click.echo(f"Measuring: {name}", err=True)
            with TemporaryDirectory() as folder, Client(kafka.address) as client:
                file = write_desk(Path(folder), months, rounds)
                columns.append(_on_the_desk(file, repeats, rebuild) | _on_a_worker(file, client, repeats))
    click.echo(f"| | {' | '.join(AGES)} |\n|---|--:|--:|--:|")
    for row, young in columns[0].items():
        cells = [f"{young:.2f}", *(f"{each[row]:.2f} ({each[row] / young:.1f}x)" for each in columns[1:])]
        click.echo(f"| {row} | {' | '.join(cells)} |")


class _Measured:
    def __init__(self, server: Worker, airline: str) -> None:
        self.server, self.airline = server, airline
        self.caller = Caller(server.url, TOKEN, airline)
        self._process = psutil.Process(server.process.pid)

    def cpu(self) -> float:
        used = self._process.cpu_times()
        return used.user + used.system

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024

    def until_listening(self) -> float:
        wait_until(lambda: self.server.get("/healthz")[0], "the server to listen", 900, pause=0.2)
        return self.cpu()

    def settled(self) -> dict[str, Any]:
        """The scenario, once it is planned for."""

        def is_settled() -> bool:
            is_fresh = metric(self.server, "plan_stale_seconds", airline=self.airline) == 0
            return is_fresh and metric(self.server, "plan_version", airline=self.airline) > 0

        wait_until(is_settled, "the plan", 900, pause=0.3)
        scenario: dict[str, Any] = self.caller.get(f"{self.caller.path}/scenario").data
        return scenario

    def median(self, repeats: int, work: Callable[[int, dict[str, Any]], object]) -> float:
        seconds = []
        for number in range(repeats):
            scenario = self.settled()
            before = self.cpu()
            work(number, scenario)
            seconds.append(self.cpu() - before)
        return statistics.median(seconds)

    def enter(self, number: int, scenario: dict[str, Any]) -> None:
        pilot = scenario["roster"][number]
        leaver = {
            "pilot": pilot["pilot"],
            "position": pilot["position"],
            "month": add_months(scenario["start"], 2),
        }
        self._send("resignation", leaver)

    def close(self, _: int, scenario: dict[str, Any]) -> None:
        self._send("month-closed", {"month": scenario["start"]})

    def _send(self, kind: str, data: dict[str, Any]) -> None:
        answer = self.caller.send(new_event(kind, {**data, "airline": self.airline}))
        assert answer.status == 202, answer.body

    def save(self, file: Path, change: Callable[[dict[str, Any]], None]) -> None:
        change(data := json.loads(file.read_text()))
        file.write_text(json.dumps(data))

        def is_read() -> bool:
            return metric(self.server, "plan_stale_seconds", airline=self.airline) > 0

        wait_until(is_read, "the save to be read", 900, pause=0.2)


def _on_the_desk(file: Path, repeats: int, rebuild: bool) -> Figures:
    def change_pay(data: dict[str, Any]) -> None:
        data["positions"][0]["costs"]["month"] += 1

    def change_opening(data: dict[str, Any]) -> None:
        data["positions"][0]["leave_owed"] = data["positions"][0].get("leave_owed", 0) + 1

    airline, starts = json.loads(file.read_text())["airline"], []
    for _ in range(repeats + 1):
        with DeskProcess(file, **SETTINGS) as server:
            desk = _Measured(server, airline)
            starts.append(desk.until_listening())
            desk.settled()
    with DeskProcess(file, **SETTINGS) as server:
        desk = _Measured(server, airline)
        desk.until_listening()
        figures = {
            "The desk starts": statistics.median(starts[1:]),
            "The followed file is saved": desk.median(repeats, lambda *_: desk.save(file, change_pay)),
            "An entry on the desk": desk.median(repeats, desk.enter),
            "A close on the desk": desk.median(repeats, desk.close),
            "The desk's peak, in MiB": desk.peak_mib(),
            "A start with no checkpoint": starts[0],
        }
        if rebuild:
            seconds = desk.median(1, lambda *_: desk.save(file, change_opening))
            figures["A save that changes closed months"] = seconds
            figures["The desk's peak with that save, in MiB"] = desk.peak_mib()
        desk.settled()
    return figures


def _on_a_worker(file: Path, client: Client, repeats: int) -> Figures:
    """It starts from the desk's facts, which are what its changelog would hold after compaction."""
    airline = json.loads(file.read_text())["airline"]
    client.create_topic("state", 1, {"cleanup.policy": "compact"})
    with closing(sqlite3.connect(file.with_name(f"{file.name}.checkpoint"))) as checkpoint:
        facts = checkpoint.execute("SELECT name, value FROM records WHERE section = 'fact'")
        for number, (name, value) in enumerate(facts):
            client.produce("state", value, key=f"{airline}\tfact\t{name}", partition=0)
            if number % 10_000 == 0:
                client.flush()
    client.flush()
    with Worker(client.address, client.prefix, partitions=1, **SETTINGS) as server:
        worker = _Measured(server.wait_ready(600), airline)
        worker.settled()
        wait_until(lambda: worker.caller.get(f"{worker.caller.path}/entries").status == 200, "the facts")
        return {
            "An entry on a worker": worker.median(repeats, lambda n, now: worker.enter(n + repeats, now)),
            "A close on a worker": worker.median(repeats, worker.close),
            "The worker's peak, in MiB": worker.peak_mib(),
        }


if __name__ == "__main__":
    main()
