"""Decisions that a planner has fixed."""

from typing import Literal, Self

from pydantic import Field, model_validator

from pilotplan.domain.base import Count, Model, Name, Pilots
from pilotplan.domain.months import Month

_SHAPES = (
    {"position", "hires"},
    {"position", "leave"},
    {"source", "target", "count"},
    {"source", "target", "count", "id"},
)


class Pin(Model):
    """One of {position, hires}, {position, leave} or {from, to, count}, fixed for a month."""

    month: Month
    position: Name | None = None
    hires: Count | None = None
    """Hires who start training in the month."""
    leave: Pilots | None = None
    """Pilot-months of annual leave."""
    source: Name | None = Field(default=None, alias="from")
    target: Name | None = Field(default=None, alias="to")
    id: Name | None = None
    """The transition's id, where two share from and to."""
    count: Count | None = None
    """Pilots who start the transition in the month."""

    @model_validator(mode="after")
    def _is_one_decision(self) -> Self:
        given = {name for name in set().union(*_SHAPES) if getattr(self, name) is not None}
        if given not in _SHAPES:
            raise ValueError("a pin has position and hires, or position and leave, or from, to and count")
        return self

    @property
    def kind(self) -> Literal["hires", "leave", "transition"]:
        if self.position is None:
            return "transition"
        return "leave" if self.hires is None else "hires"

    @property
    def amount(self) -> float:
        return self.hires or self.leave or self.count or 0

    @property
    def decision(self) -> tuple[str, ...]:
        """What is pinned, without the amount: the pin's identity."""
        names = (self.position, self.source, self.target, self.id)
        return (self.kind, self.month, *(name for name in names if name))

    def __str__(self) -> str:
        if self.kind == "transition":
            return f"{self.count} from {self.source} to {self.target} in {self.month}"
        return f"{self.kind} of {self.amount:g} for {self.position} in {self.month}"
