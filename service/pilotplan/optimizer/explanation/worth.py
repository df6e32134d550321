"""What one more training slot, unit of a resource or pilot would save."""

from collections.abc import Iterator
from typing import Literal

from pilotplan.domain.plan.explanation import Worth
from pilotplan.optimizer.explanation.levers import Lever
from pilotplan.optimizer.explanation.relaxation import Relaxation

MOST_POSITIONS = 12
Addition = tuple[Literal["training_slot", "resource", "pilot"], str | None, str, Lever]


def worth_of_more(relaxation: Relaxation) -> Iterator[Worth]:
    base = relaxation.base
    for kind, subject, title, lever in _additions(relaxation):
        if answer := relaxation.solve(lever):
            yield Worth(
                kind=kind,
                subject=subject,
                title=title,
                saving=round(base.cost - answer.cost, 2) + 0,
                pilot_months=round(float((base.shortage - answer.shortage).sum()), 4) + 0,
            )


def _additions(relaxation: Relaxation) -> Iterator[Addition]:
    scenario, levers = relaxation.inputs.scenario, relaxation.levers
    if scenario.transitions:
        yield "training_slot", None, "One more training start a month", levers.one_more_slot()
    for resource in scenario.resources:
        yield (
            "resource",
            resource.id,
            f"One more unit of {resource.id} a month",
            levers.one_more_unit(resource.id),
        )
    for index in relaxation.most_wanted()[:MOST_POSITIONS]:
        name = scenario.positions[index].id
        yield "pilot", name, f"One more pilot in {name} now", levers.one_more_pilot(index)
