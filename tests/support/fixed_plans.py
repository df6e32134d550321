"""Plans written out by the test, for code that reads a plan and does not care whether it is the best."""

from pilotplan.domain.plan import Move, Plan, Row
from tests.support.builders import month


def fixed_plan(scenario, moves=(), **by_position):
    """Moves are (from, to, month offset, count[, id]); row fields look like leave={"A-FO": [1, 0, 2]}."""
    rows = []
    for position in scenario.positions:
        for index, (name, demand) in enumerate(position.known_demand().items()):
            fields = dict.fromkeys(("leave", "right_seat", "hires", "graduates", "shortage", "surplus"), 0)
            fields["pilots"] = position.pilots
            fields |= {
                key: each[position.id][index] for key, each in by_position.items() if position.id in each
            }
            rows.append(Row(position=position.id, month=name, demand=demand, **fields))
    transitions = [
        Move(source=source, target=target, month=month(offset), count=count, id=id[0] if id else None)
        for source, target, offset, count, *id in moves
    ]
    heading = {"airline": scenario.airline, "start": scenario.start, "months": scenario.months}
    return Plan(**heading, status="feasible", cost=0, bound=0, gap=0, rows=rows, transitions=transitions)
