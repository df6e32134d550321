"""One airline's planning problem: what users write, and what follows from it."""

from pilotplan.domain.scenario.fleets import AircraftChange, Fleet
from pilotplan.domain.scenario.models import (
    Absence,
    Academy,
    Departure,
    FurloughNotice,
    GraduateClass,
    Join,
    Resource,
    RouteKey,
    Scenario,
    Transition,
)
from pilotplan.domain.scenario.positions import Costs, Position

__all__ = [
    "Absence",
    "Academy",
    "AircraftChange",
    "Costs",
    "Departure",
    "Fleet",
    "FurloughNotice",
    "GraduateClass",
    "Join",
    "Position",
    "Resource",
    "RouteKey",
    "Scenario",
    "Transition",
]
