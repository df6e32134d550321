"""Decisions that a planner has fixed."""

from typing import Self

from pydantic import Field, model_validator

from pilotplan.domain.base import Count, Model, Name, Pilots
from pilotplan.domain.months import Month

_DUTIES = ("leave", "overtime")
PINNED_FIGURES = ("hires", "furloughs", "recalls", *_DUTIES)
"""The fields of a plan's rows that a pin may fix."""
_SHAPES = (
    *({"position", figure} for figure in PINNED_FIGURES),
    {"source", "target", "count"},
    {"source", "target", "count", "id"},
)


class Pin(Model):
    """One figure of a position, or {from, to, count}, fixed for a month."""

    month: Month
    """The month for which the decision is fixed."""
    position: Name | None = None
    """The position's id, for any pin but a transition's."""
    hires: Count | None = None
    """Hires who start training in the month."""
    leave: Pilots | None = None
    """Pilot-months of annual leave."""
    source: Name | None = Field(default=None, alias="from")
    """The position that the transition leaves."""
    target: Name | None = Field(default=None, alias="to")
    """The position that the transition leads to."""
    id: Name | None = None
    """The transition's id, where two share from and to."""
    count: Count | None = None
    """Pilots who start the transition in the month."""
    overtime: Pilots | None = None
    """Pilot-months of overtime."""
    furloughs: Count | None = None
    """Pilots who get notice of furlough in the month."""
    recalls: Count | None = None
    """Furloughed pilots who are recalled in the month."""

    @model_validator(mode="after")
    def _is_one_decision(self) -> Self:
        given = {name for name in set().union(*_SHAPES) if getattr(self, name) is not None}
        if given not in _SHAPES:
            raise ValueError(
                f"a pin has a position and one of {', '.join(PINNED_FIGURES)}; or else from, to and count"
            )
        return self

    @property
    def kind(self) -> str:
        """The name of its decision."""
        return next((name for name in PINNED_FIGURES if getattr(self, name) is not None), "transition")

    @property
    def is_duty(self) -> bool:
        """Whether it fixes pilot-months, and not the pilots who start a course."""
        return self.kind in _DUTIES

    @property
    def amount(self) -> float:
        return float(self.count if self.count is not None else getattr(self, self.kind))

    @property
    def decision(self) -> tuple[str, ...]:
        """What is pinned, without the amount: the pin's identity."""
        names = (self.position, self.source, self.target, self.id)
        return (self.kind, self.month, *(name for name in names if name))

    def __str__(self) -> str:
        if self.kind == "transition":
            return f"{self.count} from {self.source} to {self.target} in {self.month}"
        return f"{self.kind} of {self.amount:g} for {self.position} in {self.month}"
