"""Which causes are worth trying for a shortage. Only a re-solve turns one into a finding."""

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import CauseKind
from pilotplan.domain.rules.decisions import HIRES, OVERTIME, TRANSITIONS
from pilotplan.optimizer.explanation.spells import Spell
from pilotplan.projection.arrays import Floats, Mask
from pilotplan.projection.assembly import figure_in, starts_in
from pilotplan.projection.inputs import Inputs


def hiring_lead_times(inputs: Inputs) -> Floats:
    """Months from a hire's first day to each position, by the quickest chain of courses. May be infinite."""
    courses = inputs.courses
    hiring, moves = courses.of(HIRES) & courses.offered, courses.of(TRANSITIONS)
    lead = np.full(len(inputs.place), np.inf)
    lead[courses.target[hiring]] = courses.months[hiring]
    while True:
        before = lead.copy()
        np.minimum.at(lead, courses.target[moves], lead[courses.source[moves]] + courses.months[moves])
        if np.array_equal(before, lead):
            return lead


def longest_course_in(inputs: Inputs) -> Floats:
    """The months of the longest transition into each position: 0 where none leads."""
    moves = inputs.courses.of(TRANSITIONS)
    longest = np.zeros(len(inputs.place))
    np.maximum.at(longest, inputs.courses.target[moves], inputs.courses.months[moves])
    return longest


def is_fed(inputs: Inputs) -> Mask:
    """Whether any transition leads into each position."""
    return np.isin(np.arange(len(inputs.place)), inputs.courses.target[inputs.courses.has_source])


def name_suspects(inputs: Inputs, plan: Plan, spells: list[Spell]) -> None:
    scenario, courses = inputs.scenario, inputs.courses
    leads, longest, leave = (
        hiring_lead_times(inputs),
        longest_course_in(inputs),
        figure_in(inputs, plan, "leave"),
    )
    absent, starts = figure_in(inputs, plan, "absent"), starts_in(inputs, plan)
    for spell in spells:
        position, crew = scenario.positions[spell.position], inputs.shortage.partner[spell.position]
        lead, course_months = leads[spell.position], longest[spell.position]
        possible: dict[CauseKind, object] = {
            "training_capacity": scenario.transitions,
            "resource": scenario.resources,
            "hiring_cap": np.isfinite(courses.most[courses.offered]).any(),
            "right_seat_cap": any(each.max_right_seat is not None for each in scenario.positions),
            "overtime_cap": inputs.duties[OVERTIME].offered[[spell.position, crew]].any(),
            "eligibility": inputs.caps,
            "seat_lock": inputs.may_be_locked.any(),
            "recall_first": inputs.recalls_first.any(),
            "pin": scenario.pins,
            # A head start would also get round a full course, so it is tried only for an early shortage.
            "too_late_to_hire": spell.first < lead < np.inf,
            "too_late_to_train": spell.first < course_months,
            "too_late_to_recall": position.furloughed and spell.first < (position.recall_months or 0),
            "moved_out": starts[courses.source == spell.position, : spell.last + 1].any(),
            "no_route_in": lead == np.inf and not is_fed(inputs)[spell.position],
            "nobody_to_spare": lead == np.inf and is_fed(inputs)[spell.position],
            "other_seat": crew != spell.position,
            "cheaper_uncovered": True,
            "leave": leave[spell.position, spell.seasons].any(),
            "absence": absent[spell.position, spell.seasons].any(),
            "seniority": plan.seniority is not None,
            "kept_steady": plan.change_price is not None or plan.version > 1,
            "class_size": (courses.smallest > 1).any(),
            "whole_pilots": True,
        }
        spell.untested = [kind for kind, applies in possible.items() if applies]
