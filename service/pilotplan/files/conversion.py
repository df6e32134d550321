"""From one form of a scenario, a plan or events to another."""

from pathlib import Path

from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.plausibility import input_warnings
from pilotplan.files.events import events_in, save_events
from pilotplan.files.faults import refusal
from pilotplan.files.notices import notice
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.plans import plan_in, save_plan
from pilotplan.files.scenarios import save_scenario, scenario_in
from pilotplan.files.sources import JSON_LINES_SUFFIXES, holds, open_source
from pilotplan.files.writing import form_of


def convert(source: Path, target: Path, reading: ReadOptions, defaults: EventDefaults) -> str:
    """Returns what was written, in a few words. A scenario written as JSON Lines is a snapshot event."""
    _refuse_as_target(source, target)
    opened = open_source(source, reading)
    content = holds(opened)
    if content == "plan":
        plan = plan_in(opened, source)
        save_plan(plan, target)
        return f"version {plan.version} of the plan for {plan.airline}"
    if content == "scenario" and not defaults.kind and target.suffix.lower() not in JSON_LINES_SUFFIXES:
        return _saved(scenario_in(opened, source, reading), source, target)
    events = events_in(opened, source, reading, defaults)
    save_events(events, target)
    return "1 event" if len(events) == 1 else f"{len(events):,} events"


def convert_with_roster(source: Path, roster: Path, target: Path, reading: ReadOptions) -> str:
    """Write one scenario that has the roster of a file of its own."""
    from pilotplan.files.rosters import load_with_roster

    _refuse_as_target(source, target)
    if target.exists() and roster.exists() and target.samefile(roster):
        raise refusal(target, "is the roster itself; give another name")
    if target.suffix.lower() in JSON_LINES_SUFFIXES:
        raise refusal(target, "with --roster, a scenario is written as .json, .yaml, .xlsx or a folder")
    return _saved(load_with_roster(source, roster, reading), source, target)


def _refuse_as_target(source: Path, target: Path) -> None:
    if form_of(target) != "document" and target.exists() and source.exists() and target.samefile(source):
        raise refusal(target, "is the input itself, whose formulas and own sheets would be lost")


def _saved(scenario: Scenario, source: Path, target: Path) -> str:
    for warning in input_warnings(scenario):
        notice(source, warning, "doubtful")
    save_scenario(scenario, target)
    return f"the scenario for {scenario.airline}"
