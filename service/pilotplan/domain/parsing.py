"""From plain data to models, with every fault named in a planner's words."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from pilotplan.domain.base import NAME_PATTERN
from pilotplan.domain.errors import InputError, Path, Problem, quoted, suggestion
from pilotplan.domain.months import MONTH_PATTERN
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.consistency import MOST_PROBLEMS, inconsistencies
from pilotplan.domain.sizes import TOO_LONG

M = TypeVar("M", bound=BaseModel)
Extra = Literal["forbid", "ignore"]

_CAUSES = {
    "missing": "missing",
    "greater_than_equal": "must be {ge:,.15g} or more, got {value}",
    "less_than_equal": "must be {le:,.15g} or less, got {value}",
    "finite_number": "must be a finite number, got {value}",
    "int_from_float": "must be a whole number, got {value}",
    "int_parsing": "must be a whole number, got {value}",
    "int_type": "must be a whole number, got {value}",
    "float_parsing": "must be a number, got {value}",
    "float_type": "must be a number, got {value}",
    "string_type": "must be text, got {value}",
    "string_too_short": "must not be empty",
    "string_too_long": "is longer than the limit of {max_length} characters",
    "bool_parsing": "must be true or false, got {value}",
    "bool_type": "must be true or false, got {value}",
    "list_type": "must be a list, got {value}",
    "dict_type": "must be a mapping, got {value}",
    "model_type": "must be a mapping of fields, got {value}",
    "too_short": "must not be empty",
    "too_long": "has more than the limit of {max_length:,} entries",
    "literal_error": "must be {expected}, got {value}",
    "value_error": "{error}",
}
_PATTERN_CAUSES = {
    MONTH_PATTERN: "must be a month as YYYY-MM, got {value}",
    NAME_PATTERN: "must not hold control characters",
}


def parse_scenario(data: object, *, extra: Extra = "forbid") -> Scenario:
    """Check a scenario given as plain data. Raises InputError with every problem found."""
    return parse(Scenario, data, extra=extra)


def parse(model: type[M], data: object, *, extra: Extra = "forbid") -> M:
    """Check plain data against a model. Raises InputError with every problem found."""
    try:
        return model.model_validate(data, extra=extra, by_name=False)
    except ValidationError as error:
        problems = _problems(model, error)
    if has_long_list(problems):
        raise InputError(problems)
    # Pydantic stops before a scenario's checks across fields if any one field is wrong.
    if issubclass(model, Scenario) and isinstance(data, Mapping) and len(problems) < MOST_PROBLEMS:
        named = {problem.path for problem in problems}
        problems += [problem for problem in inconsistencies(data) if problem.path not in named]
    raise InputError(problems)


def has_long_list(problems: list[Problem]) -> bool:
    """Whether a list is past its limit. Its entries are then not worth checking."""
    return any(TOO_LONG in problem.cause for problem in problems)


def _problems(model: type[BaseModel], error: ValidationError) -> list[Problem]:
    return [_problem(model, detail) for detail in error.errors(include_url=False)[:MOST_PROBLEMS]]


def _problem(model: type[BaseModel], detail: ErrorDetails) -> Problem:
    path = tuple(step for step in detail["loc"] if step != "[key]")
    if detail["type"] == "extra_forbidden":
        return Problem(path, f"unknown field{suggestion(str(path[-1]), fields_at(model, path[:-1]))}")
    context = detail.get("ctx", {})
    cause = _CAUSES.get(detail["type"]) or _PATTERN_CAUSES.get(context.get("pattern", ""))
    # The wording of bounds is for numbers, and a day has bounds too.
    if cause is None or not isinstance(context.get("ge", context.get("le", 0)), int | float):
        return Problem(path, detail["msg"][0].lower() + detail["msg"][1:])
    # A pilot's id is personal, and reasons end up in logs.
    value = "something else" if path[-1:] == ("pilot",) else quoted(detail["input"])
    return Problem(path, cause.format(value=value, **context))


def fields_at(model: type[BaseModel], path: Path) -> dict[str, FieldInfo]:
    """The fields of the model that the path leads to, by the names that users write."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for index, step in enumerate(path):
        if step in fields:
            inner = next(_models_in(fields[str(step)].annotation), None)
            return fields_at(inner, path[index + 1 :]) if inner else {}
    return fields


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
