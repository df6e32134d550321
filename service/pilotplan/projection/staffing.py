"""A whole plan as arrays: the decisions, and all that follows from them."""

from dataclasses import dataclass

import numpy as np

from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import furloughed, head_counts, training_load

DECIMALS = 6
"""Those that a plan's figures keep."""


@dataclass(frozen=True)
class Staffing:
    """`starts` is by course and month, and the rest by position and month."""

    starts: Floats
    pilots: Floats
    attrition: Floats
    training_load: Floats
    duties: DutyAmounts
    shortage: Floats
    surplus: Floats

    def figures(self, inputs: Inputs) -> dict[str, Floats]:
        """By the name of the field in a plan's rows."""
        own = {
            name: getattr(self, name)
            for name in ("pilots", "attrition", "training_load", "shortage", "surplus")
        }
        own |= {"absent": inputs.absent(self.pilots), "furloughed": furloughed(inputs, self.starts)}
        return own | {duty.name: amounts for duty, amounts in self.duties.items()}


def staffing_from(inputs: Inputs, starts: Floats, duties: DutyAmounts) -> Staffing:
    """With these decisions exactly as they are given."""
    pilots, attrition = head_counts(inputs, starts)
    load = training_load(inputs, starts)
    shortage, surplus = shortage_and_surplus(spare_after(inputs, inputs.spare(pilots, load), duties))
    return Staffing(starts, pilots, attrition, load, duties, shortage, surplus)


def spare_after(inputs: Inputs, spare: Floats, duties: DutyAmounts) -> Floats:
    """What these duties leave of the pilots beyond demand and training load."""
    for duty, amounts in duties.items():
        spare = spare + inputs.duties[duty].cover_from(amounts)
    return spare


def at_work(pilots: Floats, duties: DutyAmounts) -> Floats:
    """The pilots whom these duties leave in their own seats."""
    for duty, amounts in duties.items():
        if duty.takes_pilots_away:
            pilots = pilots - amounts
    return pilots


def uncalled(inputs: Inputs, pilots: Floats, duties: DutyAmounts) -> Floats:
    """The cover that duties such as overtime could still add."""
    extra = (inputs.duties[duty].in_reserve(pilots) - duties[duty] for duty in duties if duty.cover > 0)
    return sum(extra, np.zeros(inputs.shape))


def slack(inputs: Inputs, shortage: Floats, surplus: Floats) -> Floats:
    """The pilots that each position could do without at no further loss of flying."""
    return surplus + inputs.shortage.grounded(shortage) - shortage


def shortage_and_surplus(spare: Floats) -> tuple[Floats, Floats]:
    spare = np.where(np.abs(spare) < 2 * TOLERANCE, 0, spare)
    return np.maximum(0, -spare), np.maximum(0, spare)
