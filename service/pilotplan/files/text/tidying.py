"""Gives JSON and YAML the spellings that sheets may use: "F/O", "Aug-27", "4.1%"."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path, Problem, format_path
from pilotplan.files.absences import has_days, in_whole_months, with_days
from pilotplan.files.fields import Field
from pilotplan.files.notices import notice
from pilotplan.files.options import AmbiguityError, ReadOptions
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import is_no_end, never_leaves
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
        parsed = parse(tidied)
        # The absences are checked as they stand first, so that a fault names its own line.
        for path, absences in tidier.absences_with_days.items():
            absences[:] = in_whole_months(absences, path)
        return parse(tidied) if tidier.absences_with_days else parsed
    except InputError as error:
        raise InputError(map(tidier.as_written, error.problems)) from None


class _Tidier:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self.doubts: dict[Path, str] = {}
        self.guesses: dict[tuple[str, bool], list[Path]] = {}
        self.absences_with_days: dict[Path, list[Any]] = {}
        self._kept: dict[Path, list[int]] = {}

    def as_written(self, problem: Problem) -> Problem:
        """With its path in the file, where the list has lost entries."""
        path = problem.path
        for at, step in enumerate(problem.path):
            if isinstance(step, int) and path[:at] in self._kept:
                path = (*path[:at], self._kept[path[:at]][step], *path[at + 1 :])
        return replace(problem, path=path, cause=self.doubts.get(path, problem.cause))

    def tidy(self, field: Field, value: Any, path: Path) -> Any:
        """What cannot be read is left as it is, for the model to refuse."""
        if isinstance(value, list) and field.kind == "list":
            return self._list(field, value, path)
        if isinstance(value, dict) and field.kind == "record":
            known = field.parts.keys() & value.keys()
            record = value | {key: self.tidy(field.parts[key], value[key], (*path, key)) for key in known}
            return with_days(record) if "first_day" in field.parts else record
        if isinstance(value, dict) and field.kind in ("by_month", "by_name"):
            keyed = self._by_month(value, path) if field.kind == "by_month" else value
            return {key: self.tidy(field.item, item, (*path, key)) for key, item in keyed.items()}
        if (isinstance(value, str) and field.kind != "time") or (field.is_date and is_no_end(value)):
            return self._scalar(field, value, path)
        return without_noise(field, value) if isinstance(value, float) and field.is_number else value

    def _list(self, field: Field, written: list[Any], path: Path) -> list[Any]:
        entries = [self.tidy(field.item, item, (*path, index)) for index, item in enumerate(written)]
        if field.name == "absences" and has_days([each for each in entries if isinstance(each, dict)]):
            self.absences_with_days[path] = entries
        if field.name == "departures":
            self._kept[path] = [index for index, each in enumerate(written) if not never_leaves(each)]
            return [entries[index] for index in self._kept[path]]
        return entries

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
