"""What can go wrong, in words that name the place and the cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from pilotplan.domain.base import Output

Path = tuple[str | int, ...]
MOST_SHOWN = 50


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


class InputError(PilotplanError):
    """The input was refused. `problems` lists every fault found."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = [Problem((), problems)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return _listed([str(problem) for problem in self.problems])


class Breach(Output):
    """A rule that a plan breaks, or that no plan can keep."""

    rule: str
    """The rule's name, such as `cover` or `training_capacity`."""
    position: str | None = None
    """Absent for a rule of the whole airline."""
    month: str | None = None
    amount: float
    """By how much, in the rule's own unit."""
    message: str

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
    """The end of a message about an unknown name: the nearest valid one."""
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    nearest = get_close_matches(name[:200].casefold(), by_folded, n=1, cutoff=0.3)
    if nearest:
        return f"; did you mean {by_folded[nearest[0]]!r}?"
    return f"; expected one of {', '.join(by_folded.values())}" if 0 < len(by_folded) <= 12 else ""


def printable(text: object) -> str:
    """A user's text, without the characters that would drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))


def _field_name(text: str) -> str:
    return text if text.isprintable() and len(text) <= 60 else quoted(text)


def _listed(lines: list[str]) -> str:
    rest = len(lines) - MOST_SHOWN
    return "\n".join(lines[:MOST_SHOWN] + ([f"and {rest} more"] if rest > 0 else []))
