"""A model as the text of an MPS or LP file.

python-mip can write both, but its LP files keep five decimals and its MPS files ten digits. That changes a
month's attrition enough to change the optimum. These keep every digit.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from math import inf
from textwrap import wrap

from pilotplan.optimizer.export.named_model import NamedModel

OBJECTIVE = "cost"
_MPS_SENSES = {"<": "L", "=": "E", ">": "G"}
_LP_SENSES = {"<": "<=", "=": "=", ">": ">="}
# Some readers of LP files refuse a line of more than 255 characters.
_LP_WIDTH = 200


def mps_lines(model: NamedModel) -> Iterator[str]:
    """In the free format, which allows long names."""
    program, constraints = model.program, list(model.constraints())
    # CBC reads the free format only if the first line says so.
    yield from (f"NAME {model.title} FREE", "ROWS", f" N {OBJECTIVE}")
    yield from (f" {_MPS_SENSES[each.sense]} {each.name}" for each in constraints)
    yield "COLUMNS"
    yield from _mps_columns(model)
    yield "RHS"
    yield from (f" rhs {each.name} {_number(each.limit)}" for each in constraints if each.limit)
    yield "BOUNDS"
    for name, upper, is_whole in zip(model.column_names, program.upper.tolist(), program.whole, strict=True):
        if upper < inf:
            yield f" UP bound {name} {_number(upper)}"
        elif is_whole:
            # Some readers take a whole-number column with no bound for one that is 0 or 1.
            yield f" PL bound {name}"
    yield "ENDATA"


def _mps_columns(model: NamedModel) -> Iterator[str]:
    program = model.program
    ends, rows, factors = program.column_starts().tolist(), program.rows.tolist(), program.values.tolist()
    costs = program.cost.tolist()
    for is_whole, run in groupby(range(program.width), key=program.whole.tolist().__getitem__):
        if is_whole:
            yield " marker 'MARKER' 'INTORG'"
        for column in run:
            name = model.column_names[column]
            yield f" {name} {OBJECTIVE} {_number(costs[column])}"
            for entry in range(ends[column], ends[column + 1]):
                yield f" {name} {model.row_names[rows[entry]]} {_number(factors[entry])}"
        if is_whole:
            yield " marker 'MARKER' 'INTEND'"


def lp_lines(model: NamedModel) -> Iterator[str]:
    """In CPLEX's LP format."""
    program, names = model.program, model.column_names

    def total(columns: Iterable[int], factors: Iterable[float]) -> str:
        terms = (
            f"{'-' if f < 0 else '+'} {_number(abs(f))} {names[c]}"
            for c, f in zip(columns, factors, strict=True)
        )
        return " ".join(terms) or f"0 {names[0]}"

    yield from (f"\\ {model.title}", "Minimize")
    yield from _wrapped(f"{OBJECTIVE}: {total(range(program.width), program.cost.tolist())}")
    yield "Subject To"
    for name, columns, factors, sense, limit in model.constraints():
        yield from _wrapped(f"{name}: {total(columns, factors)} {_LP_SENSES[sense]} {_number(limit)}")
    yield "Bounds"
    for name, upper in zip(names, program.upper.tolist(), strict=True):
        if upper < inf:
            yield f" 0 <= {name} <= {_number(upper)}"
    yield "Generals"
    yield from (f" {name}" for name, is_whole in zip(names, program.whole, strict=True) if is_whole)
    yield "End"


def _wrapped(text: str) -> list[str]:
    if len(text) < _LP_WIDTH:
        return [f" {text}"]
    return wrap(text, _LP_WIDTH, initial_indent=" ", subsequent_indent="   ", break_on_hyphens=False)


def _number(value: float) -> str:
    # Adding 0 turns -0.0 into 0.0.
    return repr(float(value) + 0).removesuffix(".0")


WRITERS: dict[str, Callable[[NamedModel], Iterator[str]]] = {".mps": mps_lines, ".lp": lp_lines}
"""By a file's suffix."""
