"""What the declaration of a decision holds. The declarations themselves are in decisions.py."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import ClassVar, Literal, NamedTuple

from pilotplan.domain.meanings import Trait, fields_with
from pilotplan.domain.scenario import Costs, Position, Scenario

OUTSIDE = -1
"""The source of a course whose pilots come from outside the airline."""
CourseKey = tuple[str | None, ...]
GraduatePool = tuple[str, str | None]
"""A seat and an academy."""
Price = Callable[[Costs], float]
"""A price, given a position's costs in one month."""


def free(costs: Costs) -> float:
    return 0


class HeadCountStep(NamedTuple):
    position: int
    delay: int
    """Months after the course starts."""
    pilots: float
    pilots_if_all_pass: int


@dataclass(frozen=True)
class Course:
    """One way to change a position's head count, such as its hiring or one transition.

    Its pilots leave `source` in the month that they start, and count in `target` from `months` later. A
    furlough is the reverse of a hire: `months` after their notice, its pilots leave `target`.
    """

    key: CourseKey
    """The name of its decision, then the names that tell it from that decision's other courses."""
    target: int
    """An index into the scenario's positions."""
    source: int = OUTSIDE
    months: int = 0
    fee: Price = free
    """For one pilot, in the month that they start."""
    pay: Price = free
    """For one pilot in each month of the course, from the costs of `source` if it has one."""
    line_load: float = 0
    most: float = inf
    """The most pilots who may start in one month."""
    smallest: int = 0
    """A month starts nobody, or at least this many."""
    uses: Mapping[str, float] = field(default_factory=dict)
    offered: bool = True
    pool: GraduatePool | None = None
    """The graduates that it places."""
    pass_rate: float = 1
    """The rest are back in `source` when the course ends, or leave the airline if it has none."""
    furloughs: Literal[-1, 0, 1] = 0
    """1 if its pilots join the furloughed when it ends. -1 if they leave the furloughed when it starts."""

    @property
    def brings_pilots(self) -> bool:
        return self.furloughs <= 0

    @property
    def takes_a_slot(self) -> bool:
        """Whether it counts towards `training_starts`. A move with no course does not."""
        return self.source != OUTSIDE and self.months > 0

    def steps(self) -> Iterator[HeadCountStep]:
        """What one pilot who starts does to the head counts."""
        if not self.brings_pilots:
            yield HeadCountStep(self.target, self.months, -1, -1)
            return
        yield HeadCountStep(self.target, self.months, self.pass_rate, 1)
        if self.source != OUTSIDE:
            yield HeadCountStep(self.source, 0, -1, -1)
            if self.pass_rate < 1:
                yield HeadCountStep(self.source, self.months, 1 - self.pass_rate, 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision:
    """What every kind of decision declares. The summary may use {amount} and the plural {s}."""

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

    price: Price
    """For one pilot-month, on top of pay. A saving is negative."""
    cover: int
    """1 if it adds to the position's cover. -1 if it takes pilots away from the position's flying."""
    lends_to_first_officers: bool = False
    """Whether only captains have it, and it adds to the cover of the first officers they fly with."""
    saves_pay: bool = False
    """Whether a plan takes pilots off the line for it only where its price is a saving."""
    most: Callable[[Position], float | None] | None = None
    """A cap for each month, in pilot-months."""
    most_share: Callable[[Position], float] | None = None
    """A cap for each month, as a share of that month's pilots."""
    year_share: Callable[[Position], float] | None = None
    """A cap for each calendar year, as a share of that year's pilot-months."""
    year_balance: Callable[[Position], float] = lambda position: 0
    """What the months before the plan have left of the first year's cap."""
    can_be_whole: bool = False
    """Whether a rule set with `whole_pilots_only` grants it in whole pilots."""

    @property
    def takes_pilots_away(self) -> bool:
        return self.cover < 0

    def __post_init__(self) -> None:
        if self.cover not in (-1, 1):
            self.refuse("cover must be 1 or -1")
        if self.cost_kind is None and self.price is not free:
            self.refuse("it has a price and no cost_kind, so the plan's cost would leave it out")
        has_a_purpose = self.saves_pay or self.lends_to_first_officers or isinstance(self, Obligation)
        if self.takes_pilots_away and not has_a_purpose:
            self.refuse(
                "it takes pilots away for no gain, so no plan would have any. Declare it as an Obligation if "
                "it must be granted, or set saves_pay"
            )

    def refuse(self, cause: str) -> None:
        raise TypeError(f"The core cannot honour the declaration of {self.name}: {cause}")


class Window(NamedTuple):
    """How many months before and after it falls due a pilot-month may be granted."""

    early: int
    late: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Obligation(Duty):
    """A duty that pilots earn, and that a plan must grant by the end of the season in which they earn it."""

    cover: int = -1
    earned: Callable[[Scenario, Position, str], float]
    """The pilot-months that one pilot earns in a month."""
    balance: str
    """The field of a position that holds what is owed at the start. A close carries it on."""
    season: Callable[[Scenario, str], Hashable] = lambda scenario, month: None
    """Neighbouring months with the same value form a season. By default the horizon is one season."""
    window: Callable[[Scenario, Position], Window] | None = None
    """Without one, it may be granted in any month of the season."""
    uses: Callable[[Scenario, Position], Mapping[str, float]] = lambda scenario, position: {}
    """Units of each training resource that one pilot-month uses."""
    floor_share: Callable[[Scenario], float] | None = None
    """The least share of a position's pilots that gets it in any month."""
    is_fixed: Callable[[Scenario], bool] | None = None
    """Whether the opening pilots are owed one year's, whatever the head counts and the horizon's length."""
    follows_fte: bool = False
    """Whether a part-timer earns only their `fte` of it."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.takes_pilots_away or self.lends_to_first_officers or self.saves_pay:
            self.refuse("an obligation takes pilots away, and does nothing else")
        if self.most or self.most_share or self.year_share:
            self.refuse("an obligation can have no cap, since what is due is always granted")
        if self.balance not in fields_with(Trait.CARRIED, Position):
            self.refuse(f"Position has no carried field {self.balance} for its balance")
