"""The demo's made-up airline, and what happens to it."""

from dataclasses import dataclass

from pilotplan.domain.events import Event, new_event
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.studies.generator.airline import generate_airline

AIRLINE = "demo-air"
_SEED = 3
_GROWTH = 0.05
_GRADUATES = 12


@dataclass(frozen=True)
class Step:
    headline: str
    event: Event


def story() -> list[Step]:
    """A snapshot, then one event of each everyday kind."""
    scenario = _airline()
    pilots = sum(position.pilots for position in scenario.positions)
    size = f"{pilots:,.0f} pilots, {len(scenario.positions)} positions, {scenario.months} months"
    return [
        Step(f"A made-up airline's snapshot: {size}", _event("snapshot", scenario.to_data())),
        _resignation(scenario),
        _forecast(scenario),
        _graduation(scenario),
        Step(
            f"{scenario.start} closes, and the plan rolls on",
            _event("month-closed", {"month": scenario.start}),
        ),
    ]


def _airline() -> Scenario:
    return parse_scenario({**generate_airline("paper", _SEED).to_data(), "airline": AIRLINE})


def _resignation(scenario: Scenario) -> Step:
    position = [position.id for position in scenario.positions if position.seat == "captain"][-1]
    month = scenario.horizon[6]
    event = _event("resignation", {"pilot": "P-1042", "position": position, "month": month})
    return Step(f"A captain resigns from {position}, gone in {month}", event)


def _forecast(scenario: Scenario) -> Step:
    position = scenario.positions[0]
    hours = position.block_hours or {}
    months = [month for month in hours if month >= scenario.horizon[-5]]
    entries = [
        {"fleet": position.fleet, "month": month, "block_hours": round(hours[month] * (1 + _GROWTH))}
        for month in months
    ]
    headline = f"A new forecast has the {position.fleet} fleet flying {_GROWTH:.0%} more from {months[0]}"
    return Step(headline, _event("forecast", {"entries": entries}))


def _graduation(scenario: Scenario) -> Step:
    month = scenario.horizon[-6]
    data = {"class": "extra-class", "seat": "first_officer", "month": month, "count": _GRADUATES}
    return Step(
        f"The academy adds a class of {_GRADUATES}, graduating in {month}", _event("graduation", data)
    )


def _event(kind: str, data: dict[str, object]) -> Event:
    return new_event(kind, {**data, "airline": AIRLINE}, source="pilotplan-demo")
