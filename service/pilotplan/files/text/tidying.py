"""Gives JSON and YAML the spellings that sheets may use: "F/O", "Aug-27", "4.1%"."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path
from pilotplan.files.fields import Field
from pilotplan.files.options import AmbiguityError, ReadOptions
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.scalars import read_scalar

T = TypeVar("T")
_MONTH = Field("month")


def parse_tidied(data: Any, parse: Callable[[Any], T], shape: Field, options: ReadOptions) -> T:
    tidier = _Tidier(Conventions(options, lambda: _texts(data), points_are_decimal=True))
    try:
        return parse(tidier.tidy(shape, data, ()))
    except InputError as error:
        raise InputError(
            replace(each, cause=tidier.doubts.get(each.path, each.cause)) for each in error.problems
        ) from None


class _Tidier:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self.doubts: dict[Path, str] = {}

    def tidy(self, field: Field, value: Any, path: Path) -> Any:
        """What cannot be read is left as it is, for the model to refuse."""
        if isinstance(value, list) and field.kind == "list":
            return [self.tidy(field.item, item, (*path, index)) for index, item in enumerate(value)]
        if isinstance(value, dict) and field.kind == "record":
            known = field.parts.keys() & value.keys()
            return value | {key: self.tidy(field.parts[key], value[key], (*path, key)) for key in known}
        if isinstance(value, dict) and field.kind in ("by_month", "by_name"):
            keyed = self._by_month(value, path) if field.kind == "by_month" else value
            return {key: self.tidy(field.item, item, (*path, key)) for key, item in keyed.items()}
        if isinstance(value, str) and field.kind != "time":
            return self._scalar(field, value, path)
        return value

    def _by_month(self, figures: dict[str, Any], path: Path) -> dict[str, Any]:
        by_month: dict[str, Any] = {}
        for key, figure in figures.items():
            month = self._scalar(_MONTH, key, (*path, key))
            if month != key and (month in figures or month in by_month):
                self.doubts[(*path, key)] = f"{month} is given twice"
                month = key
            by_month[month] = figure
        return by_month

    def _scalar(self, field: Field, text: str, path: Path) -> Any:
        try:
            return read_scalar(field, text, self._conventions)
        except AmbiguityError as error:
            self.doubts[path] = str(error)
        except ValueError:
            pass
        return text


def _texts(data: object) -> Iterator[str]:
    waiting = [data]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list):
            waiting += value
