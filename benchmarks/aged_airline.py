"""A made-up airline of 2,000 pilots after some years of news and closes, as a desk's files."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random
from typing import Any

from pilotplan.desk.followed import digest_of
from pilotplan.desk.journal import Circumstances, Journal, JournalLine
from pilotplan.domain.events import new_event
from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.scenario import Scenario
from pilotplan.files.scenarios import load_scenario, save_scenario
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.generator.roster import with_made_up_roster

LEAVERS, ABSENCES = 40, 100
News = tuple[str, dict[str, Any]]


def write_desk(folder: Path, months: int, rounds: int) -> Path:
    """Each month has `rounds` rounds of news, and then its close. Gives the followed file."""
    airline = with_made_up_roster(generate_airline("paper", 1, plain=True), 1)
    save_scenario(airline, file := folder / "airline.json")
    airline = load_scenario(file)
    circumstances = Circumstances(file=digest_of(airline), start=airline.start)
    journal, numbers, life = Journal(folder / "airline.json.events.jsonl"), count(), _Life(airline)
    began = datetime.now(UTC) - timedelta(days=1)
    for month in month_range(airline.start, months):
        news = [each for _ in range(rounds) for each in life.round_of_news(month)]
        lines = []
        for kind, data in (*news, life.close(month)):
            event = new_event(kind, {**data, "airline": airline.airline}, source="made-up")
            timed = replace(event, time=began + timedelta(milliseconds=next(numbers)))
            lines.append(JournalLine(timed, circumstances))
        journal.append(lines)
    journal.close()
    return file


class _Life:
    """Each leaver's seat goes to a newcomer, so the airline stays the same size."""

    def __init__(self, airline: Scenario) -> None:
        self._airline = airline
        self._random = Random(1)
        self._roster = [each.to_data() for each in airline.roster]
        self._numbers = count(len(self._roster) + 1)

    def round_of_news(self, month: str) -> Iterator[News]:
        random, roster = self._random, self._roster
        for place in random.sample(range(len(roster)), LEAVERS):
            pilot, number = roster[place], next(self._numbers)
            yield "resignation", {"pilot": pilot["pilot"], "position": pilot["position"], "month": month}
            roster[place] = pilot | {"pilot": f"P{number:06d}", "seniority": number}
        for pilot in random.sample(roster, ABSENCES):
            away = {"month": month, "until": add_months(month, random.randint(1, 3))}
            who = {"pilot": pilot["pilot"], "position": pilot["position"]}
            yield "absence", {**who, **away, "absence": f"A{next(self._numbers)}"}
        yield "roster", {"pilots": list(roster)}
        entries = [
            {
                "position": position.id,
                "month": each,
                "pilots": round(position.pilots * random.uniform(0.8, 0.9)),
            }
            for position in self._airline.positions
            for each in month_range(month, 30)
        ]
        yield "forecast", {"entries": entries}

    def close(self, month: str) -> News:
        actuals = [
            {"position": each.id, "pilots": each.pilots, "hires": None if each.hire_months is None else 2}
            for each in self._airline.positions
        ]
        moves = [
            {"from": each.source, "to": each.target, "id": each.id, "count": 1}
            for each in self._airline.transitions
        ]
        return "month-closed", {"month": month, "actuals": actuals, "transitions": moves}
