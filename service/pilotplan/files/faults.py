"""Faults in a file, each with its place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from pilotplan.domain.errors import InputError, Path, Problem, printable
from pilotplan.domain.scenario.consistency import MOST_PROBLEMS
from pilotplan.files.limits import MAX_FAULTS


def refusal(place: object, cause: str) -> InputError:
    return InputError([Problem((), cause, printable(place))])


@contextmanager
def placed(locate: Callable[[Path], str]) -> Iterator[None]:
    """Give each problem raised inside the place that its path leads to."""
    try:
        yield
    except InputError as error:
        raise InputError(
            each if each.place else replace(each, place=printable(locate(each.path)))
            for each in error.problems
        ) from None


class Faults:
    """Gathers problems, so that they are reported together. Reading stops once there are too many."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._causes: set[tuple[str, ...]] = set()

    def add(self, place: object, cause: str, path: Path = ()) -> None:
        self.extend([Problem(path, cause, printable(place))])

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))

    def extend(self, problems: list[Problem]) -> None:
        self.problems += problems
        self._causes.update(problem.group for problem in problems)
        if len(self._causes) >= MOST_PROBLEMS or len(self.problems) >= MAX_FAULTS:
            self.raise_any()
