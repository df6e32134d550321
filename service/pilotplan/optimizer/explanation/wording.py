"""Each cause in a planner's words."""

from typing import NamedTuple

from pilotplan.domain.plan.explanation import CauseKind


class Wording(NamedTuple):
    title: str
    relief: str


_PART_TIME = "planned afresh as if pilots could be added part time"
WORDING: dict[CauseKind, Wording] = {
    "training_capacity": Wording("training capacity is full", "with more training starts"),
    "resource": Wording("a training resource is full", "with more of the training resources"),
    "hiring_cap": Wording("hiring is at its cap", "without max_hires"),
    "class_size": Wording("a class would be too small", "without smallest class sizes"),
    "right_seat_cap": Wording("right-seat flying is at its cap", "without max_right_seat"),
    "eligibility": Wording("too few pilots are eligible", "with every pilot eligible"),
    "pin": Wording("a pin stands in the way", "without the pins"),
    "too_late_to_hire": Wording("it is too late to hire", "with hires already in training"),
    "too_late_to_train": Wording("it is too late to retrain", "with transitions already under way"),
    "no_route_in": Wording("there is no route in", "with direct entry"),
    "nobody_to_spare": Wording(
        "the positions that feed it have nobody to spare", "with direct entry to the positions that feed it"
    ),
    "too_late_to_recall": Wording("it is too late to recall", "with recalls already under way"),
    "other_seat": Wording(
        "a flight needs both seats, and the other is short too", "with shortage priced by seat"
    ),
    "moved_out": Wording(
        "the plan moves its pilots to where they save more", "with no transitions out of it"
    ),
    "overtime_cap": Wording("overtime is at its cap", "without the caps on overtime"),
    "seat_lock": Wording("too few have served the seat lock", "without the seat lock"),
    "recall_first": Wording("the furloughed must be recalled before anybody is hired", "with hiring allowed"),
    "absence": Wording("pilots are absent", "with the absent flying in the short months"),
    "cheaper_uncovered": Wording("covering it costs more than it saves", "at a far higher shortage cost"),
    "leave": Wording("leave must be granted", "with leave called off in the short months"),
    "seniority": Wording(
        "seniority decides who moves, and nobody takes the place or backfills it in time",
        "planned without seniority",
    ),
    "kept_steady": Wording("the plan was kept steady", "planned afresh"),
    "unfinished_search": Wording(
        "the gap is too small for one more pilot, or the search stopped too soon", _PART_TIME
    ),
    "whole_pilots": Wording("the gap is too small to pay for one more pilot", _PART_TIME),
}


def pilots_in_words(amount: float) -> str:
    return f"{amount:,.2f}" if amount < 1 else f"{amount:,.1f}".removesuffix(".0")
