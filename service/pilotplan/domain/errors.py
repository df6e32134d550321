"""What can go wrong, in words that name the place and the cause."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import dropwhile, zip_longest

from pilotplan.domain.base import Output
from pilotplan.domain.likeness import likely_meant

Path = tuple[str | int, ...]
MOST_SHOWN = 50
_MOST_PLACES = 8
_MOST_NAMES = 12
# The parts of a cause that differ from one place to the next: the value at fault, and another entry.
_VALUE = re.compile(
    r"(?<=, got ).*|^'.*'(?= could be | has no )|(?<=^unknown column )'[^']*'|(?<=^unknown setting )'[^']*'"
)
_DETAILS = re.compile(
    r"(?<= could be )[^;]*(?=; give --)|(?<= row )[0-9]+|(?<= merged with )\w+|(?<=\[)[0-9]+(?=\])"
)


class PilotplanError(Exception):
    """The base of every error that pilotplan raises on purpose."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `path` leads to it in the data; `place`, if known, in the file."""

    path: Path
    cause: str
    place: str = ""

    def __str__(self) -> str:
        where = ": ".join(part for part in (self.place, format_path(self.path)) if part)
        return f"{where}: {self.cause}" if where else self.cause

    @property
    def group(self) -> tuple[str, ...]:
        """Equal for the same fault in the same field of other entries or months."""
        fields = (step for step in self.path if isinstance(step, str) and not step[:1].isdigit())
        return (*fields, _DETAILS.sub("", _VALUE.sub("", self.cause)))


class InputError(PilotplanError):
    """The input was refused. `problems` lists every fault found."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = [Problem((), problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return _listed(self.grouped())

    def grouped(self) -> list[str]:
        """A line for each problem, but one line for three or more that have the same cause."""
        groups: dict[tuple[str, ...], list[Problem]] = {}
        for problem in self.problems:
            groups.setdefault(problem.group, []).append(problem)
        lines: list[str] = []
        for first, *others in groups.values():
            lines += [f"{first} {_elsewhere(first, others)}"] if others[1:] else map(str, [first, *others])
        return lines


class Breach(Output):
    """A rule that a plan breaks, or that no plan can keep."""

    rule: str
    """The rule's name, such as `cover` or `training_capacity`."""
    position: str | None = None
    """Absent for a rule of the whole airline."""
    month: str | None = None
    """Absent for a rule that is not about one month."""
    amount: float
    """By how much, in the rule's own unit."""
    message: str
    """What is wrong, in a sentence."""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.rule, self.position, self.month) if part)
        return f"{where}: {self.message}"


class NoPlanError(PilotplanError):
    """No plan satisfies the rules. `breaches` says which would have to give, where and by how much."""

    def __init__(self, breaches: Iterable[Breach]) -> None:
        self.breaches = list(breaches)
        super().__init__(self.breaches)

    def __str__(self) -> str:
        return "No plan satisfies the rules:\n" + _listed([str(breach) for breach in self.breaches])


class SolveError(PilotplanError):
    """The solver failed, or its plan did not pass the audit."""


def format_path(path: Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{_field_name(step)}" for step in path)
    return "".join(steps).removeprefix(".")


def quoted(value: object) -> str:
    """A user's value, short and free of control characters, for use in a message."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value[:80] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the one that was likely meant, or else all of a few."""
    names = list(dict.fromkeys(valid))
    if meant := likely_meant(name, names):
        return f"; did you mean {meant!r}?"
    return f"; expected one of {', '.join(names)}" if 0 < len(names) <= _MOST_NAMES else ""


def some_of(items: Sequence[str], most: int = _MOST_PLACES) -> str:
    """Such as "a, b, c and 9 more"."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def printable(text: object) -> str:
    """A user's text, without the characters that would drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))


def _elsewhere(first: Problem, others: list[Problem]) -> str:
    def where(problem: Problem) -> str:
        parts = zip_longest(problem.place.split(", "), first.place.split(", "))
        own = [part for part, _ in dropwhile(lambda pair: pair[0] == pair[1], parts) if part]
        place = ", ".join(own) or format_path(problem.path) or problem.place
        value = _VALUE.search(problem.cause) if problem.cause != first.cause else None
        return f"{place} ({value[0]})" if value else place

    return f"[likewise in {len(others):,} more places: {some_of([where(each) for each in others])}]"


def _field_name(text: str) -> str:
    return text if text.isprintable() and len(text) <= 60 else quoted(text)


def _listed(lines: list[str]) -> str:
    rest = len(lines) - MOST_SHOWN
    return "\n".join(lines[:MOST_SHOWN] + ([f"and {rest} more"] if rest > 0 else []))
