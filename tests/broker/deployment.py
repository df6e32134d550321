"""What the end-to-end tests share."""

import subprocess
from uuid import uuid4

from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.audit.checks import audit
from tests.support import builders
from tests.support.workers import PILOTPLAN, environment


def run(client, *arguments, **settings):
    """A `pilotplan` command against the client's broker and topics."""
    variables = environment(**{"broker": client.address, "topic_prefix": client.prefix, **settings})
    command = [*PILOTPLAN, *map(str, arguments)]
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300, check=False)


def new_airline(client, name=None):
    """Sends the snapshot of 100 first officers who can hire in a month, and gives the airline's name."""
    name = name or f"air-{uuid4().hex[:8]}"
    position = builders.position(pilots=100, demand=[100] * 3, hire_months=1)
    client.send([builders.event("snapshot", **builders.scenario_data(position, airline=name))])
    return name


def resignation(airline, pilot, **fields):
    return {"airline": airline, "pilot": pilot, "position": "A-FO", "month": builders.START, **fields}


def plan_of(client, airline, wanted=bool, seconds=120):
    def is_wanted(record):
        return record.key == airline.encode() and wanted(record.data)

    return client.reader("plans").wait_for(is_wanted, seconds).data


def plan_with_pilots(client, airline, pilots):
    return plan_of(client, airline, lambda plan: plan["rows"][0]["pilots"] == pilots)


def breaches(scenario, plan):
    return audit(Scenario.model_validate(scenario), Plan.model_validate(plan))
