"""One airline's state under test, planned by the real solver."""

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.solving import solve
from pilotplan.studies.replay import Replayer
from tests.support.builders import event, position, scenario_data


def snapshot(*positions, at=0, **fields):
    return event("snapshot", at, **scenario_data(*positions, **fields))


def resignation(pilot, month, at=1, position="A-FO", **fields):
    return event("resignation", at, id=f"{pilot}-{at}", pilot=pilot, position=position, month=month, **fields)


def graduation(name, month, count, at=1, seat="first_officer", **fields):
    return event("graduation", at, **{"class": name}, seat=seat, month=month, count=count, **fields)


def course(name, month, count, at=1, position="A-FO"):
    return event("course", at, id=f"{name}-{at}", course=name, position=position, month=month, count=count)


def absence(pilot, month, until=None, at=1, position="A-FO", **fields):
    return event(
        "absence", at, id=f"away-{at}", pilot=pilot, position=position, month=month, until=until, **fields
    )


def close(month, at=100, **fields):
    return event("month-closed", at, month=month, **fields)


def steady(id="A-FO", pilots=10, **fields):
    """A position with nothing to do for six months."""
    return position(id, pilots, demand=[5] * 6, **fields)


class Airline(Replayer):
    def __init__(self, *events, allow_far_closes=False):
        super().__init__(
            lambda scenario, previous: solve(scenario, SolveOptions(threads=1), previous=previous),
            allow_far_closes=allow_far_closes,
        )
        self.take(*events)

    def take(self, *events):
        for each in events:
            self.apply(each)
        return self

    def plan_and_take(self, *events):
        for each in events:
            self.replan()
            self.apply(each)
        return self

    @property
    def scenario(self):
        """Always one that a user could save and load again."""
        return parse_scenario(self.view().scenario.to_data())

    @property
    def warnings(self):
        return "\n".join(self.view().warnings)

    def position(self, id="A-FO"):
        return self.scenario.positions_by_id()[id]

    def listed(self, section):
        return [(each.position, each.month, each.count) for each in getattr(self.scenario, section)]
