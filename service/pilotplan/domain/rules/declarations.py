"""What the declaration of a decision holds. The declarations themselves are in decisions.py."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import ClassVar

from pilotplan.domain.scenario import Position, Scenario

OUTSIDE = -1
"""The source of a course whose pilots come from outside the airline."""
CourseKey = tuple[str | None, ...]
GraduatePool = tuple[str, str | None]
"""A seat and an academy."""


@dataclass(frozen=True)
class Course:
    """One way into a position: its hiring, one transition, or the placing of graduates, which takes no time.

    Its pilots leave `source` in the month that they start, and count in `target` from `months` later.
    """

    key: CourseKey
    """The name of its decision, then the names that tell it from that decision's other courses."""
    target: int
    """An index into the scenario's positions."""
    source: int = OUTSIDE
    months: int = 0
    price: float = 0
    """For one pilot, pay in training included."""
    line_load: float = 0
    most: float = inf
    """The most pilots who may start in one month."""
    smallest: int = 0
    """A month starts nobody, or at least this many."""
    uses: Mapping[str, float] = field(default_factory=dict)
    offered: bool = True
    pool: GraduatePool | None = None
    """The graduates that it places."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision:
    """What every kind of decision declares. The texts may use {amount}, {position} and the plural {s}."""

    unit: ClassVar[str]

    name: str
    """The field of a plan's rows, and the `decision` of a change."""
    title: str
    """A heading, such as "Right seat"."""
    noun: str
    """Within a sentence, such as "right-seat flying"."""
    description: str
    """What one of its figures counts."""
    cost_kind: str | None
    """The field of `cost_by_kind` that it adds to. None if it is free."""
    summary: str | None = None
    """One month's total for the airline, such as "hire {amount} pilot{s}"."""
    instruction: str | None = None
    """One position's amount, such as "Hire {amount} into {position}". None shows the summary alone."""
    action: str | None = None
    """Its label in the page's table of things to do. None uses the title."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Training(Decision):
    """A decision that changes head counts: so many whole pilots start a course in a month."""

    unit = "pilots"

    courses: Callable[[Scenario], Iterable[Course]]
    """Each with its price, its limits and its effect on head counts and cover."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Duty(Decision):
    """A decision that leaves head counts alone: how much of a position's month is used in some way."""

    unit = "pilot-months"

    price: Callable[[Position], float]
    """For one pilot-month, on top of pay. A saving is negative."""
    cover: int
    """1 if it adds to the position's cover. -1 if it takes pilots away from the position's flying."""
    lends_to_first_officers: bool = False
    """Whether only captains have it, and it adds to the cover of the first officers they fly with."""
    most: Callable[[Position], float | None] | None = None
    """A cap for each month, in pilot-months."""
    most_share: Callable[[Position], float] | None = None
    """A cap for each month, as a share of that month's pilots."""
    can_be_whole: bool = False
    """Whether a rule set with `whole_pilots_only` grants it in whole pilots."""

    @property
    def takes_pilots_away(self) -> bool:
        return self.cover < 0
