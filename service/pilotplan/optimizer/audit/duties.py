"""The audit's own list of duties. It is written apart from `domain.rules.decisions` so as to check that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pilotplan.domain.plan import Row
from pilotplan.domain.scenario import Costs, Position


class Cap(NamedTuple):
    rule: str
    most: Callable[[Position, Row], float | None]
    doing: str
    """What its pilots do, for the message of a breach: "3 are on unpaid leave"."""


@dataclass(frozen=True)
class AuditedDuty:
    field: str
    cost_kind: str
    price: Callable[[Costs], float]
    cover: int
    """1 if it adds to the position's cover, -1 if it takes pilots away."""
    cap: Cap | None = None
    goes_to_first_officers: bool = False
    is_whole_in_paper: bool = False


AUDITED_DUTIES = (
    AuditedDuty("leave", "leave", lambda costs: costs.leave, cover=-1, is_whole_in_paper=True),
    AuditedDuty(
        "right_seat",
        "right_seat",
        lambda costs: costs.right_seat,
        cover=-1,
        cap=Cap("right_seat_cap", lambda position, _: position.max_right_seat, "fly in the right seat"),
        goes_to_first_officers=True,
        is_whole_in_paper=True,
    ),
    AuditedDuty(
        "unpaid_leave",
        "pay",
        lambda costs: costs.unpaid_leave - costs.month,
        cover=-1,
        cap=Cap(
            "unpaid_leave",
            lambda position, row: position.unpaid_leave_share * max(0.0, row.pilots),
            "are on unpaid leave",
        ),
    ),
    AuditedDuty(
        "overtime",
        "overtime",
        lambda costs: costs.overtime or 0,
        cover=1,
        cap=Cap(
            "overtime_cap",
            lambda position, row: position.overtime_share * max(0.0, row.pilots),
            "pilot-months are overtime",
        ),
    ),
)
