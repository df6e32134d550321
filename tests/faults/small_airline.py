"""An airline small enough that a plan shows at a glance which resignations counted."""

from tests.support.builders import event, month, position, scenario_data

PILOTS = 5_000
QUICK = {"session_timeout": 3, "explain": False}


def snapshot(airline="test-air", at=0, pilots=PILOTS, **fields):
    data = scenario_data(
        position(pilots=pilots, demand=(pilots,) * 4, hire_months=1), airline=airline, **fields
    )
    return event("snapshot", at=at, **data)


def resignation(number, airline="test-air", at=None, **fields):
    data = {"airline": airline, "pilot": f"pilot-{number}", "position": "A-FO", "month": month(0), **fields}
    return event("resignation", at=at or number + 1, **data)


def gone(plan):
    return PILOTS - plan["rows"][0]["pilots"]


def plan_with(client, resignations, airline="test-air", seconds=120):
    return client.wait_for_plan(
        lambda plan: plan["airline"] == airline and gone(plan) == resignations, seconds
    )


def versions(client):
    return [record.data["version"] for record in client.reader("plans").read_to_end()]
