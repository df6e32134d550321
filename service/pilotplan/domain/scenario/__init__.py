"""One airline's planning problem: what users write, and what follows from it."""

from pilotplan.domain.scenario.models import (
    Academy,
    Costs,
    Departure,
    GraduateClass,
    Join,
    Position,
    Resource,
    RouteKey,
    Scenario,
    Transition,
)

__all__ = [
    "Academy",
    "Costs",
    "Departure",
    "GraduateClass",
    "Join",
    "Position",
    "Resource",
    "RouteKey",
    "Scenario",
    "Transition",
]
