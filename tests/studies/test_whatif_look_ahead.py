from pilotplan.studies.whatif import Supposition, what_if
from tests.support.builders import event, month, position, scenario


def test_an_event_that_changes_nothing_changes_nothing_though_the_service_would_look_further_ahead():
    airline = scenario(position(demand=[10, 10, 14], hire_months=3))
    nothing = event("resignation", pilot="p1", position="A-FO", month=month(1), withdrawn=True)
    result = what_if(airline, Supposition(events=[nothing]))
    assert (result.cost_change, result.changes, result.changed_plan.look_ahead_months) == (0, [], 0)
