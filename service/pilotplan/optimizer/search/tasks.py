"""The steps of a search that run in a solver process. Each takes the engine's name first."""

import time
from dataclasses import dataclass, replace

import numpy as np

from pilotplan.optimizer.engines.interface import Basis, BranchResult, Effort, Vertex, cost_unit, load
from pilotplan.optimizer.model.program import Program, with_pull, with_switches
from pilotplan.optimizer.search.dive import Dive, DiveStyle
from pilotplan.projection.arrays import Floats, Mask

# A smaller gain is ignored. It is a share of one column's typical cost, such as a month's pay.
SMALLEST_GAIN = 0.01
# Enough to choose among optima, in the same unit, and too little to pay for anything dearer.
TIE_BREAK = 2e-5


@dataclass(frozen=True)
class Relaxed:
    """`vertex` is None if even the relaxation has no solution."""

    vertex: Vertex | None


def relax(engine: str, program: Program, basis: Basis | None = None, near: Floats | None = None) -> Relaxed:
    simplex = load(engine).simplex(program, basis, near)
    return Relaxed(None if simplex.solve(program.lower, program.upper) is None else simplex.vertex())


def nearest_optimum(engine: str, program: Program, towards: Floats, weights: Floats) -> Floats | None:
    """Of the relaxation's optima, the one nearest this point."""
    pulled = with_pull(program, towards, weights * TIE_BREAK * cost_unit(program))
    halves = load(engine).simplex(pulled).solve(pulled.lower, pulled.upper)
    return None if halves is None else np.asarray(halves.reshape(2, -1).sum(axis=0))


def dive(
    engine: str, program: Program, is_tally: Mask, style: DiveStyle, basis: Basis | None, seconds: float
) -> Floats | None:
    return Dive(load(engine).simplex(program, basis), program, is_tally, style, seconds).run()


def improve(
    engine: str, program: Program, is_tally: Mask, start: Floats, effort: Effort, style: DiveStyle
) -> Floats | None:
    """A better solution than `start`, by branching, or by diving if the effort allows no nodes."""
    ceiling = program.objective(start) - SMALLEST_GAIN * cost_unit(program)
    if effort.nodes:
        x = branch(engine, program, is_tally, replace(effort, ceiling=ceiling)).x
    else:
        x = dive(engine, program, is_tally, style, None, effort.seconds)
    return x if x is not None and program.objective(x) < ceiling else None


def branch(engine: str, program: Program, is_tally: Mask, effort: Effort) -> BranchResult:
    """Branch on the tallies alone, which nearly always makes the rest whole; failing that, on everything."""
    began = time.monotonic()
    first = BranchResult(None, -np.inf)
    if is_tally.any() and not effort.thorough and not program.needs_switches:
        first = load(engine).branch(replace(program, whole=is_tally & program.whole), effort)
        if first.x is None or program.is_settled(first.x):
            return first
    effort = replace(effort, seconds=max(0.01, effort.seconds - (time.monotonic() - began)))
    second = load(engine).branch(with_switches(program), effort)
    return BranchResult(
        None if second.x is None else second.x[: program.width], max(first.bound, second.bound)
    )
