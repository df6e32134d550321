"""Fields that a scenario gives and its rule set does not use."""

from typing import Any

from pilotplan.domain.base import Model
from pilotplan.domain.meanings import Trait, fields_with
from pilotplan.domain.scenario import Scenario


def unused_fields(scenario: Scenario) -> list[str]:
    if scenario.rules.has_working_rules:
        return []
    names = [name for entries in _lists(scenario).values() for entry in entries for name in _defaults(entry)]
    return list(dict.fromkeys([*names, *_defaults(scenario)]))


def without_unused_fields(scenario: Scenario) -> Scenario:
    if not unused_fields(scenario):
        return scenario
    lists = {
        name: [entry.model_copy(update=_defaults(entry)) for entry in entries]
        for name, entries in _lists(scenario).items()
    }
    return scenario.model_copy(update=lists | _defaults(scenario))


def _lists(scenario: Scenario) -> dict[str, list[Model]]:
    return {name: value for name, value in scenario if isinstance(value, list) and value}


def _defaults(model: Model) -> dict[str, Any]:
    """The default of each field that only the working rules use, where the model has another value."""
    defaults = {
        name: type(model).model_fields[name].get_default(call_default_factory=True)
        for name in fields_with(Trait.WORKING_RULES_ONLY, type(model))
    }
    return {name: default for name, default in defaults.items() if getattr(model, name) != default}
