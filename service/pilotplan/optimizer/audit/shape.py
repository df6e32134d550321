"""Whether a plan is well formed: the right rows, known names, and numbers of the right kind."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from operator import attrgetter

from pilotplan.domain.errors import Breach, quoted
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from pilotplan.optimizer.audit.findings import TOLERANCE, breach, figure, row_breach
from pilotplan.optimizer.audit.ledger import Ledger, routes_by_key

_PEOPLE = ("hires", "graduates", "furloughs", "recalls", "furloughed")
_AMOUNTS = ("pilots", *_PEOPLE, "shortage", "surplus", *(duty.field for duty in AUDITED_DUTIES))
_ROW_FIGURES = (*_AMOUNTS, "demand", "attrition", "training_load", "absent")
# A larger figure is refused: it cannot be real, and sums of such figures could overflow.
_LARGEST = 1e30


def misfits(scenario: ResolvedScenario, plan: Plan) -> Iterator[Breach]:
    """Faults that leave no sense in checking the rules."""
    for field in ("airline", "start", "months"):
        stated, wanted = getattr(plan, field), getattr(scenario, field)
        if stated != wanted:
            yield _misfit(None, None, f"{field} is {quoted(stated)}, but the scenario's is {quoted(wanted)}")
    yield from _one_row_each(scenario, plan)
    yield from _unknown_references(scenario, plan)
    yield from _not_numbers(plan)


def _misfit(position: str | None, month: str | None, message: str) -> Breach:
    return breach("shape", position, month, 1, message)


def _one_row_each(scenario: ResolvedScenario, plan: Plan) -> Iterator[Breach]:
    found = Counter((row.position, row.month) for row in plan.rows)
    for position, month in product(scenario.positions_by_id(), scenario.horizon):
        if (count := found.pop((position, month), 0)) != 1:
            yield _misfit(position, month, f"there are {count} rows, where there must be one")
    for position, month in found:
        yield _misfit(None, None, f"the scenario has no row for {quoted(position)} in {quoted(month)}")


def _unknown_references(scenario: ResolvedScenario, plan: Plan) -> Iterator[Breach]:
    routes, months, positions = routes_by_key(scenario), set(scenario.horizon), scenario.positions_by_id()
    for move in plan.transitions:
        if move.key not in routes or move.month not in months:
            named = f"from {quoted(move.source)} to {quoted(move.target)} in {quoted(move.month)}"
            yield _misfit(None, None, f"the transition {named} matches no one transition of the scenario")
    for placement in plan.placements:
        if placement.position not in positions or placement.month not in months:
            named = f"{quoted(placement.position)} in {quoted(placement.month)}"
            yield _misfit(None, None, f"graduates are placed in {named}, which the scenario does not have")


def _not_numbers(plan: Plan) -> Iterator[Breach]:
    groups = (
        ("the plan", [plan], ("cost", "bound", "gap")),
        ("rows", plan.rows, _ROW_FIGURES),
        ("transitions", plan.transitions, ("count",)),
        ("placements", plan.placements, ("count",)),
    )
    for name, entries, fields in groups:
        for field in fields:
            for value in map(attrgetter(field), entries):
                if not (isinstance(value, (int, float)) and abs(value) < _LARGEST):
                    yield _misfit(None, None, f"{field} in {name} is {quoted(value)}: not a usable number")


def _counts(plan: Plan) -> Iterator[tuple[str, str, str, float]]:
    """(position, month, what, count) of the decisions that are listed apart from the rows."""
    for move in plan.transitions:
        yield move.target, move.month, f"the count from {move.source}", move.count
    for placement in plan.placements:
        yield placement.position, placement.month, "a placement of graduates", placement.count


def non_negative(ledger: Ledger) -> Iterator[Breach]:
    for field in _AMOUNTS:
        for row in ledger.plan.rows:
            if (value := getattr(row, field)) < -TOLERANCE:
                yield row_breach("non_negative", row, value, f"{field} is {figure(value)}")
    for position, month, what, count in _counts(ledger.plan):
        if count < 0:
            yield breach("non_negative", position, month, count, f"{what} is {figure(count)}")


def whole_numbers(ledger: Ledger) -> Iterator[Breach]:
    fields = [*_PEOPLE]
    fields += [duty.field for duty in AUDITED_DUTIES if duty.is_whole_in_paper and ledger.has_paper_rules]
    in_rows = (
        (row.position, row.month, field, value)
        for field in fields
        for row in ledger.plan.rows
        if (value := getattr(row, field))
    )
    for position, month, what, value in (*in_rows, *_counts(ledger.plan)):
        if abs(fraction := value - round(value)) > TOLERANCE:
            yield breach("whole_number", position, month, fraction, f"{what} is {figure(value)}")


def restated_figures(ledger: Ledger) -> Iterator[Breach]:
    """Figures that follow from the scenario and the decisions. The optional ones count where any is given."""
    accounts = ledger.accounts.values()
    restated = [("shape", "demand", [each.position.demand_in(ledger.months) for each in accounts])]
    if any(row.attrition for row in ledger.plan.rows):
        restated.append(("attrition", "attrition", [each.attrition for each in accounts]))
    if any(row.training_load for row in ledger.plan.rows):
        restated.append(("cover", "training_load", [each.training_load for each in accounts]))
    if any(row.absent for row in ledger.plan.rows):
        restated.append(("absence", "absent", [each.absent for each in accounts]))
    for rule, field, by_account in restated:
        for account, figures in zip(accounts, by_account, strict=True):
            for row, right in zip(account.rows, figures, strict=True):
                if abs((stated := getattr(row, field)) - right) > TOLERANCE:
                    message = f"{field} is given as {figure(stated)}, but is {figure(right)}"
                    yield row_breach(rule, row, stated - right, message)
