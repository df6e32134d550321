"""Plain data read from a file, and the way back from a path in it to a line."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path, Problem
from pilotplan.domain.parsing import has_long_list
from pilotplan.files.faults import placed
from pilotplan.files.fields import Field
from pilotplan.files.options import ReadOptions

T = TypeVar("T")


@dataclass(frozen=True)
class LoadedData:
    data: Any
    locate: Callable[[Path], str]
    """The place in the file of the value at a path, or of the nearest value around it."""
    broken: Sequence[Problem] = ()
    """Why a line of JSON Lines has no data. The other lines are still checked."""

    def entry(self, step: int | str) -> "LoadedData":
        return LoadedData(self.data[step], lambda path: self.locate((step, *path)))


def parse_leniently(
    document: LoadedData, parse: Callable[[Any], T], shape: Callable[[], Field], options: ReadOptions
) -> T:
    """Other spellings are tried only on data that fails as it stands, so most files never pay for them."""
    with placed(document.locate):
        try:
            return parse(document.data)
        except InputError as error:
            if has_long_list(error.problems):
                raise
            from pilotplan.files.text.tidying import parse_tidied

            return parse_tidied(document, parse, shape(), options)


def nearest(places: Mapping[Path, Any], path: Path) -> Any:
    """What `places` has for the path or its longest prefix. It must have the empty path."""
    while path not in places:
        path = path[:-1]
    return places[path]


def refuse_broken(documents: Iterable[LoadedData]) -> None:
    if problems := [problem for document in documents for problem in document.broken]:
        raise InputError(problems)
