"""Record what a release gives its users: python -m tests.releases.record CHECKOUT NAME

CHECKOUT holds the release's source, which runs on this environment's libraries. The recording goes into
tests/releases/recorded/NAME, and is never edited or made again.
"""

import json
import shutil
import subprocess
import sys
from base64 import b64encode
from pathlib import Path

from tests.releases import interface
from tests.releases.airline import airline_data, history, last_event
from tests.releases.observing import AIRLINE, ROUTES, dump_topic, message_shapes, metric_series, shape
from tests.support.builders import month
from tests.support.command import saved
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client
from tests.support.workers import PILOTPLAN, Worker, environment
from tests.web.desks import Caller, DeskProcess

RECORDED = Path(__file__).with_name("recorded")
WRITING = (
    "convert airline.json airline.xlsx",
    "convert airline.json airline.yaml",
    "convert airline.json airline-csv",
    "starter starter.xlsx --start 2027-01",
    "convert starter.xlsx starter.json",
    "solve airline.json --explain --json --output plan.json",
)
PRINTING_JSON = (
    "solve airline.xlsx --json --explain --gap 0.001 --time-limit 300 --threads 1",
    "solve starter.xlsx --json --engine highs",
    "solve airline.yaml --json --previous plan.json",
    "replay events.jsonl --json",
    "replay events.jsonl --scenario",
    "whatif airline-csv --json --plan plan.json --demand A=1.1 --set policy.training_starts=3",
    "study airline.json --json --demand 1.1 --hire-months 1",
    "backtest events.jsonl --json --look-ahead 0",
    "risk airline.json --json --plan plan.json --futures 50 --seed 3",
    "award airline.json --json --plan plan.json",
    "convert plan.json -",
)


def record(checkout: Path, folder: Path) -> None:
    release = {"PYTHONPATH": str(checkout.resolve() / "service")}

    def output(*command):
        return subprocess.check_output(command, cwd=folder, env=environment() | release, text=True)

    def write(name, data):
        (folder / name).write_text(json.dumps(data, indent=1, default=sorted) + "\n")

    source = output(sys.executable, "-c", "import pilotplan; print(pilotplan.__file__)")
    assert source.startswith(release["PYTHONPATH"]), f"{source} would run, and not the release"
    write("interface.json", json.loads(output(sys.executable, "-P", interface.__file__)))
    write("airline.json", airline_data())
    saved(folder / "events.jsonl", *(each.to_data() for each in history()))
    for line in WRITING:
        output(*PILOTPLAN, *line.split())
    write(
        "commands.json",
        {line: shape(json.loads(output(*PILOTPLAN, *line.split()))) for line in PRINTING_JSON},
    )
    with (
        ApacheKafka() as kafka,
        Client(kafka.address, "pilotplan") as client,
        Worker(kafka.address, client.prefix, env=release, partitions=1) as worker,
    ):
        write("service.json", _service(client, worker.wait_ready()))
    (folder / "desk").mkdir()
    with DeskProcess(shutil.copy(folder / "airline.xlsx", folder / "desk"), env=release) as desk:
        write("desk.json", _desk(Caller(desk.wait_ready().url, airline=AIRLINE)))
        assert desk.stop() == 0


def _desk(desk):
    """A planner's two months, with every form that stores something. The desk's files stay in desk/."""

    def enter(form, planner="Ana", **answers):
        desk.settled()
        if form in ("undo", "reopen"):
            assert desk.form(form, planner=planner, answers=answers).status == 202
        else:
            desk.confirm(form, planner=planner, answers=answers)

    sheet = f"pilot,position,month\nC007,A-CA,{month(5)}\nC008,A-CA,{month(6)}\n"
    enter("leaver", pilot="P020", position="A-FO", month=month(1), reason="resignation")
    enter("leaver", pilot="P021", position="A-FO", month=month(4), reason="other")
    enter("undo", "Ben", entry="2")
    enter("absence", pilot="P010", position="A-FO", month=month(0), until=month(5), share="50")
    enter("pin", "Ben", decision='["hires", "A-FO"]', month=month(0), amount="3")
    enter("approve", month=month(0))
    enter("close", month=month(0), **{'["pilots", "B-FO"]': "6"})
    enter("class", qualified=month(3), **{"class": f'["course", "A-FO hires {month(0)}"]'})
    enter("load", file_name="leavers.csv", file=b64encode(sheet.encode()).decode())
    assert desk.send(last_event()).status == 202
    enter("close", month=month(1))
    enter("reopen", "Ben", month=month(1))
    enter("close", "Ben", month=month(1), **{'["leave", "A-CA"]': "45"})
    enter("approve", "Ben", month=month(2))
    scenario, plan = desk.settled()
    return {
        "scenario": scenario,
        "plan": plan,
        "versions": desk.get(f"{desk.path}/versions").data["versions"],
    }


def _service(client, worker):
    for count, event in enumerate(history(), 1):
        send_and_settle(client, event, count)
    documents = {kind: worker.get_json(f"/airlines/{AIRLINE}/{kind}") for kind in ("scenario", "plan")}
    changelog = dump_topic(client, "state")
    send_and_settle(client, last_event(), len(history()) + 1)
    messages = message_shapes(client)
    return {
        **documents,
        "messages": messages,
        "routes": [route for route in ROUTES if worker.get(route)[0] == 200],
        "metrics": metric_series(worker),
        "changelog": changelog,
        "events": dump_topic(client, "events"),
    }


def send_and_settle(client, event, count):
    def is_planned():
        records = client.reader("state").read_to_end()
        return any(each.key.endswith(b"\tprogress") and each.data["revision"] == count for each in records)

    client.send([event])
    wait_until(is_planned, f"a plan for {event.id}")


if __name__ == "__main__":
    target = RECORDED / sys.argv[2]
    target.mkdir(parents=True)
    record(Path(sys.argv[1]), target)
