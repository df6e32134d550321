"""The steps of a search that run in a solver process. Each takes the engine's name first."""

import time
from dataclasses import dataclass, replace

import numpy as np

from pilotplan.optimizer.engines.estimate import estimate
from pilotplan.optimizer.engines.interface import Basis, BranchResult, Effort, Vertex, cost_unit, load
from pilotplan.optimizer.model.program import Program, with_pull, with_switches
from pilotplan.optimizer.search.classes import ClassDive, with_classes_of
from pilotplan.optimizer.search.dive import Dive, DiveStyle
from pilotplan.optimizer.search.tuning import Classes, Way
from pilotplan.projection.arrays import Floats, Mask

# A smaller gain is ignored. It is a share of one column's typical cost, such as a month's pay.
SMALLEST_GAIN = 0.01
# Enough to choose among optima, in the same unit, and too little to pay for anything dearer.
TIE_BREAK = 2e-5
# After so many restarts, an estimate is near enough to be rounded into a first plan.
RESTARTS = 12


@dataclass(frozen=True)
class Relaxed:
    """`vertex` is None if even the relaxation has no solution."""

    vertex: Vertex | None


def relax(engine: str, program: Program, basis: Basis | None = None, near: Floats | None = None) -> Relaxed:
    simplex = load(engine).simplex(program, basis, near)
    return Relaxed(None if simplex.solve(program.lower, program.upper) is None else simplex.vertex())


def approximate(engine: str, program: Program, near: Floats | None) -> Relaxed:
    """Like `relax`, for a program too large to wait for the simplex. It proves nothing."""
    return Relaxed(estimate(program, near, RESTARTS if near is None else RESTARTS // 2))


def nearest_optimum(engine: str, program: Program, towards: Floats, weights: Floats) -> Floats | None:
    """Of the relaxation's optima, the one nearest this point."""
    pulled = with_pull(program, towards, weights * TIE_BREAK * cost_unit(program))
    halves = load(engine).simplex(pulled).solve(pulled.lower, pulled.upper)
    return None if halves is None else np.asarray(halves.reshape(2, -1).sum(axis=0))


def settle_classes(
    engine: str, program: Program, style: DiveStyle, basis: Basis | None = None, ceiling: float = np.inf
) -> Floats | None:
    return ClassDive(load(engine).simplex(program, basis), program, style, ceiling).run()


def dive(
    engine: str, program: Program, is_tally: Mask, style: DiveStyle, basis: Basis | None, seconds: float
) -> Floats | None:
    return Dive(load(engine).simplex(program, basis), program, is_tally, style, seconds).run()


def improve(
    engine: str, program: Program, is_tally: Mask, start: Floats, way: Way, effort: Effort
) -> Floats | None:
    """A better solution than `start`, by branching, or by diving if the effort allows no nodes."""
    ceiling = program.objective(start) - SMALLEST_GAIN * cost_unit(program)
    if program.switches and way.classes is not Classes.FREE:
        patterns = [] if way.classes is Classes.NEW else [start]
        if way.classes is not Classes.SAME:
            if (redrawn := settle_classes(engine, program, way.style, None, ceiling)) is None:
                return None
            patterns.append(redrawn)
        program = with_classes_of(program, *patterns)
    if effort.nodes:
        x = branch(engine, program, is_tally, replace(effort, ceiling=ceiling)).x
    else:
        x = dive(engine, program, is_tally, way.style, None, effort.seconds)
    return x if x is not None and program.objective(x) < ceiling else None


def branch(engine: str, program: Program, is_tally: Mask, effort: Effort) -> BranchResult:
    """Branch on the tallies and switches, which nearly always makes the rest whole; failing that, on all."""
    began, free = time.monotonic(), program.upper > program.lower
    if not free.any():
        return BranchResult(None, -np.inf)
    reduced = program.part(free, program.lower, np.ones(program.height, dtype=bool))
    switched = with_switches(reduced)

    def expanded(result: BranchResult) -> BranchResult:
        if result.x is None:
            return result
        x = program.lower.copy()
        x[free] = result.x[: reduced.width]
        return BranchResult(x, result.bound)

    first = BranchResult(None, -np.inf)
    if is_tally.any() and not effort.thorough:
        leading = np.append(is_tally[free], np.ones(switched.width - reduced.width, dtype=bool))
        first = expanded(load(engine).branch(replace(switched, whole=leading & switched.whole), effort))
        if first.x is None or program.is_settled(first.x):
            return first
    effort = replace(effort, seconds=max(0.01, effort.seconds - (time.monotonic() - began)))
    second = expanded(load(engine).branch(switched, effort))
    return BranchResult(second.x, max(first.bound, second.bound))
