"""A fleet plan, through a worker."""

import json

from pilotplan import audit
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from tests.faults.small_airline import QUICK
from tests.support.builders import event, month
from tests.support.fleets import fleet_data
from tests.support.workers import Worker


def test_a_delivery_that_slips_moves_the_hiring(client):
    def hires(plan):
        return [row["hires"] for row in plan["rows"] if row["position"] == "A-FO"]

    airline = fleet_data(captain={"max_right_seat": 0})
    with Worker(client.address, client.prefix, partitions=1, **QUICK) as worker:
        client.send([event("snapshot", **airline)])
        first = client.wait_for_plan(lambda plan: True)
        client.send([event("aircraft", at=1, change="MSN 1", fleet="A", month=month(5), count=1)])
        slipped = client.wait_for_plan(lambda plan: plan["version"] > first["version"])
        published = parse_scenario(json.loads(worker.get("/airlines/test-air/scenario")[1]))
    assert (hires(first), hires(slipped)) == ([0, 0, 5, 0, 0, 0], [0, 0, 0, 0, 5, 0])
    assert [each["block_hours"] for each in slipped["flying"]] == [800] * 5 + [1200]
    assert audit(published, Plan.model_validate(slipped)) == []
