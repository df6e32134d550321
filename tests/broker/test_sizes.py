"""The largest airline, on topics that keep Kafka's default limit of about 1 MB."""

import json
import random

import pytest

from pilotplan.domain.parsing import parse_scenario
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.studies.generator.roster import with_made_up_roster
from tests.broker.deployment import breaches, new_airline, plan_of, run
from tests.support import builders
from tests.support.needs import reference_case
from tests.support.workers import Worker

DEFAULT_LIMIT = 1_048_588


@pytest.fixture
def client(kafka, client):
    for spec in Topics(BrokerSettings.model_construct()).written_specs:
        policy = {"cleanup.policy": spec.config["cleanup.policy"]}
        client.create_topic(spec.name.removeprefix("pilotplan."), 2, policy)
    assert client.topic_config("plans")["max.message.bytes"] == str(DEFAULT_LIMIT)
    return client


def test_mega_with_16000_named_pilots_goes_in_and_its_plan_and_awards_come_out(client, tmp_path):
    mega = with_made_up_roster(parse_scenario(json.loads(reference_case("mega").read_text())), seed=1)
    (tmp_path / "mega.json").write_text(json.dumps(mega.to_data()))
    with Worker(client.address, client.prefix, gap=0.05, time_limit=240, explain=False) as worker:
        sent = run(client, "send", tmp_path / "mega.json")
        assert sent.returncode == 0, sent.stderr
        plan = plan_of(client, mega.airline, seconds=400)
        assert client.reader("awards").wait_for().data["awards"]
        scenario = worker.get_json(f"/airlines/{mega.airline}/scenario")
        assert worker.get_json(f"/airlines/{mega.airline}/plan") == plan
    assert len(scenario["roster"]) == len(mega.roster) > 15_900
    assert breaches(scenario, plan) == []
    for name in ("control", "plans"):
        assert len(client.reader(name).wait_for().value) > DEFAULT_LIMIT


def test_a_bad_record_too_large_for_the_dead_letters_is_cut_short_and_holds_nothing_up(client):
    noise = random.Random(1).randbytes(2**20 - 100)
    client.create_topic("control")
    client.produce("control", noise)
    airline = new_airline(client)
    with Worker(client.address, client.prefix):
        plan_of(client, airline)
    letter = client.reader("dead-letters").wait_for()
    assert noise.startswith(letter.value)
    assert (letter.headers["pilotplan-truncated"], letter.headers["pilotplan-offset"]) == (
        str(len(noise)),
        "0",
    )
    refused = run(client, "dead-letters", "--resend")
    assert (refused.returncode, "too large to keep whole" in refused.stderr) == (2, True)


def test_send_says_so_when_the_broker_will_not_take_an_event(client, tmp_path):
    client.create_topic("control", config={"max.message.bytes": "100"})
    (tmp_path / "airline.json").write_text(json.dumps(builders.scenario_data()))
    result = run(client, "send", tmp_path / "airline.json")
    assert (result.returncode, "is over max.message.bytes of" in result.stderr) == (1, True)
