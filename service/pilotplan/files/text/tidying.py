"""Gives JSON and YAML the spellings that sheets may use: "F/O", "Aug-27", "4.1%"."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path, format_path
from pilotplan.files.fields import Field
from pilotplan.files.notices import notice
from pilotplan.files.options import AmbiguityError, ReadOptions
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.scalars import read_scalar, without_noise
from pilotplan.files.text.documents import LoadedData

T = TypeVar("T")
_MONTH = Field("month")


def parse_tidied(document: LoadedData, parse: Callable[[Any], T], shape: Field, options: ReadOptions) -> T:
    texts = partial(_numbers_and_dates, shape, document.data)
    tidier = _Tidier(Conventions(options, texts, points_are_decimal=True))
    tidied = tidier.tidy(shape, document.data, ())
    for (what, routine), (first, *others) in tidier.guesses.items():
        likewise = f" (likewise in {len(others):,} more)" * bool(others)
        place = f"{document.locate(first)}: {format_path(first)}"
        notice(place, what + likewise, "guessed", routine=routine)
    try:
        return parse(tidied)
    except InputError as error:
        raise InputError(
            replace(each, cause=tidier.doubts.get(each.path, each.cause)) for each in error.problems
        ) from None


class _Tidier:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self.doubts: dict[Path, str] = {}
        self.guesses: dict[tuple[str, bool], list[Path]] = {}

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
        return without_noise(field, value) if isinstance(value, float) and field.is_number else value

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
        finally:
            while self._conventions.guesses:
                self.guesses.setdefault(self._conventions.guesses.pop(), []).append(path)
        return text


def _numbers_and_dates(field: Field, value: object) -> Iterator[str]:
    if isinstance(value, str) and (field.is_number or field.is_date):
        yield value
    elif isinstance(value, list) and field.kind == "list":
        for item in value:
            yield from _numbers_and_dates(field.item, item)
    elif isinstance(value, dict) and field.parts:
        yield from value if field.kind == "by_month" else ()
        for key, item in value.items():
            if part := field.parts.get(key if field.kind == "record" else "item"):
                yield from _numbers_and_dates(part, item)
