"""Seeded changes to a PostgreSQL table, through Debezium and Apache Kafka, must leave the books equal to it.

Four connectors follow the table, each in another form, to a topic of three partitions and an airline of its
own. A worker is killed and started again after every other round. The status is 1 if any books differ.
"""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from tests.capture.changes import LEAVERS, POSITIONS, TABLE, Changes
from tests.capture.systems import JSON, Database, debezium, postgres
from tests.faults.observing import committed_everything, uncommitted
from tests.support import builders
from tests.support.hr_records import sources_text
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client
from tests.support.workers import Worker

PARTITIONS = 3
NO_SCHEMAS = {
    "key.converter": JSON,
    "key.converter.schemas.enable": "false",
    "value.converter": JSON,
    "value.converter.schemas.enable": "false",
}
FLAT = {"transforms": "flat", "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState"}
REWRITTEN = {
    "transforms.flat.delete.tombstone.handling.mode": "rewrite",
    "transforms.flat.add.fields": "source.ts_ms,source.sequence",
}


@dataclass(frozen=True)
class Form:
    connector: dict[str, str]
    row: str = ""
    """What stands before a column's name in an expression."""
    pilot: str = "{}"
    time: str | None = None


FORMS = {
    "schemas": Form({}, row="after.", time="source.ts_ms"),
    "bare": Form(NO_SCHEMAS, row="after.", pilot="decimal({})"),
    "flat": Form(NO_SCHEMAS | FLAT | REWRITTEN, pilot="decimal({})", time="__source_ts_ms"),
    "flat_defaults": Form(FLAT),
}
Leavers = set[tuple[str, ...]]


@dataclass
class Capture:
    database: Database
    client: Client
    workers: list[Worker]

    def differences(self, seconds: float = 120) -> dict[str, Leavers]:
        """By form, the leavers who are in only one of the table and the books, once all has been read."""
        table = {tuple(row) for row in self.database.run(LEAVERS)}

        def now() -> dict[str, Leavers]:
            return {form: odd for form in FORMS if (odd := self._books(form) ^ table)}

        with suppress(TimeoutError):
            wait_until(lambda: not now() and self._is_all_read() and not now(), "equal books", seconds, 0.25)
        return now()

    def refusals(self) -> list[str]:
        return [each.headers["pilotplan-reason"] for each in self.client.reader("dead-letters").read_to_end()]

    def _books(self, form: str) -> Leavers:
        scenario = self.workers[0].get_json(f"/airlines/{form}/scenario") or {}
        return {(each["pilot"], each["position"], each["month"]) for each in scenario.get("departures", ())}

    def _is_all_read(self) -> bool:
        is_routed = not any(uncommitted(self.client, f"{form}.public.notices") for form in FORMS)
        return is_routed and committed_everything(self.client)


def source_of(client: Client, name: str, table: str = "notices") -> dict[str, Any]:
    form = FORMS[name]
    data = {
        "airline": f"'{name}'",
        "pilot": form.pilot.format(f"{form.row}emp_no"),
        "position": f"{form.row}pos",
        "last_day": f"day({form.row}last_day, 'America/New_York')",
    }
    return {
        "topic": client.topic(f"{name}.public.{table}"),
        "type": "pilotplan.resignation.v1",
        "when": f"{form.row}state == 'OPEN'",
        "time": form.time,
        "data": data,
    }


@contextmanager
def capture(broker: str, first_rows: str, workers: int) -> Iterator[Capture]:
    """The table `thin` is a copy of `notices` that keeps PostgreSQL's default replica identity."""
    with ExitStack() as stack:
        database, client = stack.enter_context(postgres()), stack.enter_context(Client(broker))
        database.run(f"{TABLE} {first_rows} create table thin (like notices including all);")
        for form in FORMS:
            for table in ("notices", "thin"):
                client.create_topic(f"{form}.public.{table}", PARTITIONS)
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "sources.yaml"
        sources = (source_of(client, form, table) for form in FORMS for table in ("notices", "thin"))
        file.write_text(sources_text(*sources))
        settings = {"sources_file": file, "explain": False, "solvers": 1, "threads": 1, "session_timeout": 6}
        started = [stack.enter_context(Worker(broker, client.prefix, **settings)) for _ in range(workers)]
        connectors = {name: {"topic.prefix": client.topic(name), **FORMS[name].connector} for name in FORMS}
        stack.enter_context(debezium(broker, database, connectors))
        for worker in started:
            worker.wait_ready()
        positions = [builders.position(each, pilots=100, demand=[10] * 12) for each in POSITIONS]
        scenarios = (builders.scenario_data(*positions, airline=form, months=12) for form in FORMS)
        client.send(builders.event("snapshot", **each) for each in scenarios)
        yield Capture(database, client, started)


def play(run: Capture, changes: Changes, rounds: int, say: Callable[[str], None] = print) -> list[str]:
    """What went wrong. Round 0 is Debezium's snapshot."""
    for number in range(rounds + 1):
        if number and number % 2 == 0:
            worker = run.workers[number // 2 % len(run.workers)]
            worker.kill()
            worker.start()
        if number:
            run.database.run(changes.round(transactions=10))
        if faults := [f"round {number}, {form}: {sorted(odd)}" for form, odd in run.differences().items()]:
            return faults + run.refusals()
        leavers = len(run.database.run(LEAVERS))
        say(f"round {number}: the books equal the table's {leavers} leavers in each form")
    return run.refusals()


@click.command(help=__doc__)
@click.option("--rounds", default=20, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--workers", default=2, show_default=True)
def main(rounds: int, seed: int, workers: int) -> None:
    changes = Changes(seed)
    with ApacheKafka() as kafka, capture(kafka.address, changes.first_rows(), workers) as run:
        faults = play(run, changes, rounds, click.echo)
    if faults:
        raise click.ClickException("\n".join(faults))


if __name__ == "__main__":
    main()
