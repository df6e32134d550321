"""A scenario's model as a plain mixed-integer program, whose optimum is the cost of the cheapest plan."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from pilotplan.domain.errors import quoted
from pilotplan.domain.rules.decisions import HIRES
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.export.naming import ModelNames, plain
from pilotplan.optimizer.model.conflicts import plain_conflicts
from pilotplan.optimizer.model.program import with_switches
from pilotplan.optimizer.model.rules import formulate
from pilotplan.projection.arrays import TOLERANCE
from pilotplan.projection.inputs import Inputs


class Constraint(NamedTuple):
    name: str
    columns: list[int]
    factors: list[float]
    sense: Literal["<", "=", ">"]
    limit: float


class NamedModel:
    """It has the horizon's rules and cost alone: no look-ahead, no reserve and no price on changes."""

    def __init__(self, scenario: Scenario) -> None:
        self.inputs = inputs = Inputs(resolve(scenario.with_pins_in_horizon()))
        self.formulation = model = formulate(inputs, leave_above_floor=False, by_seat_too=True)
        names, whole = ModelNames(model), model.program()
        self.title = plain(scenario.airline)
        self.notes = list(_notes(inputs, names))
        """What a user of the model should know, in sentences."""

        self.is_exported = whole.month < inputs.horizon
        """By the formulation's column numbers."""
        self.is_exported[model.unmet_reserve] = False
        idle = ~inputs.courses.offered & ~inputs.courses.of(HIRES)
        self.is_exported[model.starts[idle]] = False
        in_horizon = np.concatenate([rule.months for rule in model.rule_rows]) < inputs.horizon
        is_broken = (whole.row_lower > TOLERANCE) | (whole.row_upper < -TOLERANCE)
        kept = in_horizon & (whole.rows_of(self.is_exported) | is_broken)
        program = whole.part(self.is_exported, np.zeros(whole.width), kept)
        program = replace(program, smallest=np.where(program.upper > 0, program.smallest, 0))
        self.program = with_switches(program)

        by_number = names.columns()
        self.decision_names = [by_number[column] for column in np.flatnonzero(self.is_exported).tolist()]
        classes = [self.decision_names[column] for column in np.flatnonzero(program.smallest > 1)]
        self.column_names = self.decision_names + [f"runs_{name}" for name in classes]
        rivals = [[self.decision_names[column] for column in side] for side in program.rivals]
        self.column_names += [f"allows_{name}" for name in rivals[0]]
        self.row_names = [name for name, is_kept in zip(names.rows(), kept, strict=True) if is_kept]
        self.row_names += [f"{limit}_{name}" for limit in ("least", "most") for name in classes]
        self.row_names += [f"recall_first_{name}" for side in rivals for name in side]

    def constraints(self) -> Iterator[Constraint]:
        program = self.program
        order = np.argsort(program.rows, kind="stable")
        ends = np.searchsorted(program.rows[order], np.arange(program.height + 1)).tolist()
        columns, factors = program.columns[order].tolist(), program.values[order].tolist()
        limits = zip(self.row_names, program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
        for row, (name, lower, upper) in enumerate(limits):
            terms = columns[ends[row] : ends[row + 1]], factors[ends[row] : ends[row + 1]]
            if lower == upper:
                yield Constraint(name, *terms, "=", lower)
            elif upper == np.inf:
                yield Constraint(name, *terms, ">", lower)
            elif lower == -np.inf:
                yield Constraint(name, *terms, "<", upper)
            else:
                raise ValueError(f"{name} has two limits, which the LP format cannot hold")


def _notes(inputs: Inputs, names: ModelNames) -> Iterator[str]:
    policy = inputs.scenario.policy
    if inputs.look_ahead:
        yield "The model leaves out the look-ahead. To plan further in it, give the scenario more months"
    if policy.service_level is not None:
        yield "The model leaves out the service level, whose reserve comes from simulating a plan"
    if inputs.scenario.roster:
        yield "The model leaves out seniority. Of the roster it has the retirements and the caps on courses"
    for pin in inputs.scenario.pins:
        for breach in plain_conflicts(inputs, pin):
            yield f"The model has no solution, since the pin of {pin} cannot hold: {breach.message}"
    for id, label in names.labels.items():
        if label != plain(id):
            yield f"In the model's names, {quoted(id)} is written {label}"
