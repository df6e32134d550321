"""Head counts that a file leaves to its roster. They are filled in as it is read."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pilotplan.domain.errors import some_of
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.people import without_earlier_spells
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.files.notices import notice


class HeadCounts:
    """Remembers which positions give no `pilots`, until the roster has been read."""

    def __init__(self, *, roster_follows: bool = False) -> None:
        """With `roster_follows`, the roster is in a file of its own."""
        self.roster_follows = roster_follows
        self._uncounted: set[int] = set()

    def parse(self, data: Any) -> Scenario:
        """Check a scenario, with 0 for now in place of each head count that the roster is to give."""
        positions = data.get("positions") if isinstance(data, dict) else None
        if isinstance(positions, list) and (self.roster_follows or data.get("roster")):
            self._uncounted = {
                index
                for index, each in enumerate(positions)
                if isinstance(each, dict) and "pilots" not in each
            }
            filled = [
                each | {"pilots": 0} if index in self._uncounted else each
                for index, each in enumerate(positions)
            ]
            data = data | {"positions": filled}
        return parse_scenario(data)

    def counted(self, scenario: Scenario, place: object) -> Scenario:
        """The scenario with its roster's head counts. `place` is where the roster came from."""
        if not self._uncounted:
            return scenario
        on_the_line, furloughed, in_training = _tally(scenario)
        positions, told, unexpected = list(scenario.positions), [], []
        for index in sorted(self._uncounted):
            position = positions[index]
            joins = [each for each in scenario.joins if each.position == position.id]
            # Those who qualify as the plan starts are in the head count, unless a join brings them in.
            joining_now = sum(each.count for each in joins if each.month == scenario.start)
            new = in_training[position.id, scenario.start]
            figures: dict[str, float] = {
                "pilots": float(on_the_line[position.id] + max(0, new - joining_now))
            }
            if furloughed[position.id] and "furloughed" not in position.model_fields_set:
                figures["furloughed"] = furloughed[position.id]
            positions[index] = position.model_copy(update=figures)
            told.append(f"{figures['pilots']:,.0f} for {position.id}")
            later = sum(n for (name, _), n in in_training.items() if name == position.id) - new
            if (lacking := later - sum(each.count for each in joins if each.month > scenario.start)) > 0:
                unexpected.append(f"{lacking} for {position.id}")
        notice(place, f"head counts are taken from the roster: {some_of(told, 40)}", "guessed")
        if unexpected:
            text = (
                "pilots whose seat date is after the start are in no head count; list their classes as joins"
            )
            notice(place, f"{text}: {some_of(unexpected)}", "doubtful")
        return scenario.model_copy(update={"positions": positions})


def _tally(scenario: Scenario) -> tuple[Counter[str], Counter[str], Counter[tuple[str, str]]]:
    """By position, those on the line and those on furlough; and by position and month, those to qualify."""
    on_the_line, furloughed, in_training = Counter[str](), Counter[str](), Counter[tuple[str, str]]()
    for pilot in _still_employed(scenario):
        if pilot.furloughed_since and pilot.furloughed_since < scenario.start:
            furloughed[pilot.position] += 1
        elif pilot.in_seat_since < scenario.start:
            on_the_line[pilot.position] += 1
        else:
            in_training[pilot.position, pilot.in_seat_since] += 1
    return on_the_line, furloughed, in_training


def _still_employed(scenario: Scenario) -> Iterator[RosterPilot]:
    leaves_in = {each.pilot: each.month for each in without_earlier_spells(scenario)}
    for pilot in scenario.roster:
        gone = leaves_in.get(pilot.pilot, pilot.retirement_month)
        if gone is None or gone >= scenario.start:
            yield pilot
