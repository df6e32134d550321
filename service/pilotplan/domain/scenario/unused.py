"""Fields that a scenario gives and its rule set does not use."""

from typing import Any

from pilotplan.domain.base import Model
from pilotplan.domain.scenario import Scenario

# By list of the scenario. A list with no fields here is unused as a whole.
_OF_A_WORKING_AIRLINE = {
    "positions": (
        "standby_share",
        "absence_share",
        "absence_share_by_month",
        "overtime_share",
        "hire_pass_rate",
        "max_furloughs",
        "furloughed",
    ),
    "transitions": ("pass_rate",),
    "joins": ("pass_rate",),
    "absences": (),
    "furlough_notices": (),
}


def unused_fields(scenario: Scenario) -> list[str]:
    if scenario.rules.has_working_rules:
        return []
    names = [
        name
        for section, fields in _OF_A_WORKING_AIRLINE.items()
        for entry in getattr(scenario, section)
        for name in (_given(entry, fields) if fields else [section])
    ]
    return list(dict.fromkeys(names))


def without_unused_fields(scenario: Scenario) -> Scenario:
    if not unused_fields(scenario):
        return scenario
    lists = {
        section: [
            each.model_copy(update=_given(each, fields)) for each in getattr(scenario, section) if fields
        ]
        for section, fields in _OF_A_WORKING_AIRLINE.items()
    }
    return scenario.model_copy(update=lists)


def _given(entry: Model, fields: tuple[str, ...]) -> dict[str, Any]:
    """The default of each of these fields in which the entry has another value."""
    defaults = {
        name: type(entry).model_fields[name].get_default(call_default_factory=True) for name in fields
    }
    return {name: default for name, default in defaults.items() if getattr(entry, name) != default}
