"""Reopening, erasing and removing, through a worker and the commands."""

import json

from tests.broker.deployment import run
from tests.faults.small_airline import QUICK
from tests.support.builders import event, month, position, scenario_data
from tests.support.command import saved
from tests.support.kafka import wait_until
from tests.support.rosters import pilot
from tests.support.workers import Worker

AIRLINE = scenario_data(position(demand=(5,) * 4), roster=[pilot("secret-1", 1)])


def latest(client, topic):
    return {record.key: record.value for record in client.reader(topic).read_to_end()}


def test_a_close_is_corrected_reopened_and_kept_from_coming_back(client, tmp_path):
    wrong = event("month-closed", at=1, month=month(0), actuals=[{"position": "A-FO", "pilots": 7}])
    with Worker(client.address, client.prefix, partitions=1, **QUICK) as worker:
        client.send([event("snapshot", **AIRLINE), wrong, event("month-closed", at=2, month="2036-12")])
        closed = client.wait_for_plan(lambda plan: plan["start"] == month(1))
        gauge = 'pilotplan_books_difference_pilots{airline="test-air",position="A-FO"} 3.0'
        wait_until(lambda: gauge in worker.get("/metrics")[1], "the difference")
        assert "Where the books were corrected" in worker.get("/airlines/test-air")[1]
        assert "allow_far_closes" in client.reader("dead-letters").wait_for().headers["pilotplan-reason"]

        assert run(client, "reopen", "test-air", month(0)).returncode == 0
        reopened = client.wait_for_plan(lambda plan: plan["version"] > closed["version"])
        client.send([wrong, event("resignation", at=3, pilot="p", position="A-FO", month=month(0))])
        still_open = client.wait_for_plan(lambda plan: plan["version"] > reopened["version"])
        assert (reopened["start"], still_open["start"], still_open["rows"][0]["pilots"]) == (
            month(0),
            month(0),
            9,
        )

        earlier = scenario_data(position(demand=(5,) * 4, pilots=20))
        earlier["positions"][0]["demand"][month(-1)] = 5
        file = saved(tmp_path / "airline.json", earlier | {"start": month(-1)})
        assert run(client, "send", file, "--reopen").returncode == 0
        assert client.wait_for_plan(lambda plan: plan["start"] == month(-1))["rows"][0]["pilots"] == 20


def test_an_erased_pilot_is_in_no_latest_record_and_a_removed_airline_leaves_nothing(client):
    events = [
        event("snapshot", **AIRLINE),
        event("resignation", at=1, pilot="secret-1", position="A-FO", month=month(2)),
    ]
    topics = ("state", "plans", "scenarios", "awards")

    def live(topic):
        return {key: value for key, value in latest(client, topic).items() if value and key != b"owner"}

    with Worker(client.address, client.prefix, partitions=1, **QUICK) as worker:
        client.send(events)
        plan = client.wait_for_plan(lambda plan: plan["rows"][2]["pilots"] == 9)
        client.reader("awards").wait_for()
        client.send([event("pilot-erased", at=2, pilot="secret-1"), *events])
        wait_until(lambda: "secret" not in str([live(topic) for topic in topics]), "the erasure")
        assert worker.get_json("/airlines/test-air/plan")["rows"] == plan["rows"]

        client.send([event("airline-removed", at=3), *events])
        wait_until(lambda: not any(live(topic) for topic in topics[1:]), "the tombstones")
        wait_until(lambda: "test-air" not in worker.get("/metrics")[1], "the metrics to go")
        assert sorted(live("state")) == [b"test-air\tfact\tremoved", b"test-air\toutput\tprogress"]
    with Worker(client.address, client.prefix, partitions=1, **QUICK) as worker:
        assert worker.wait_ready().get_json("/airlines") == {"airlines": []}
        routes = ("", "/plan", "/scenario", "/plan-metrics", "/awards")
        assert {worker.get(f"/airlines/test-air{route}")[0] for route in routes} == {404}
        assert "test-air" not in worker.get("/metrics")[1]
        last = json.loads(live("state")[b"test-air\toutput\tprogress"])["sent"]
        client.send([event("snapshot", at=4, **AIRLINE)])
        again = client.reader("plans").wait_for(lambda each: each.value and each.data["version"] > last).data
        assert (again["version"], again["rows"][2]["pilots"]) == (last + 1, 10)
