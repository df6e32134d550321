"""What pilotplan answers: plans, their changes and explanations, awards and risk."""

from pilotplan.domain.plan.models import (
    CostByKind,
    Flying,
    LostFlying,
    Move,
    PinReport,
    Placement,
    Plan,
    Protection,
    Row,
    UnmetPin,
)

__all__ = [
    "CostByKind",
    "Flying",
    "LostFlying",
    "Move",
    "PinReport",
    "Placement",
    "Plan",
    "Protection",
    "Row",
    "UnmetPin",
]
