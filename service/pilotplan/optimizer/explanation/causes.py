"""Trying each suspected cause of a shortage: do away with it, solve again, and see what is relieved."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import CauseKind
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.explanation.relaxation import Answer, Budget, Relaxation, without_class_sizes
from pilotplan.optimizer.explanation.spells import Spell
from pilotplan.optimizer.solving import solve
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in
from pilotplan.projection.inputs import Inputs

_FLOAT_ERROR = 1e-9
_SHORTEST_SOLVE = 1.0
_AMPLE_SECONDS = 5.0
_AMPLE_SECONDS_A_ROW = 0.002
_ROUNDING_PILOTS = 2
_OF_WHOLE_PILOTS: tuple[CauseKind, ...] = ("seniority", "kept_steady", "class_size", "whole_pilots")
# Bringing back those who are away helps nearly any shortage.
_OF_TIME_AWAY: tuple[CauseKind, ...] = ("leave", "absence")
# These are the plan's own choice, so doing away with one makes it no cheaper.
_OF_CHOICE: tuple[CauseKind, ...] = ("cheaper_uncovered", "other_seat")


class LeverTrials:
    """The causes that a lever does away with. One re-solve serves every spell."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._answers: dict[tuple[object, ...], Answer | None] = {(None,): relaxation.base}

    def run(self, spells: Sequence[Spell]) -> None:
        levers = self._relaxation.levers.by_cause
        suspects = {spell: [kind for kind in levers if kind in spell.untested] for spell in spells}
        # Shortages that need no re-solve come first, so that they are settled however short the budget.
        for spell in sorted(spells, key=self._is_short):
            if "moved_out" in spell.untested:
                self._try_keeping_pilots(spell)
            for kind in suspects[spell]:
                if kind in spell.untested:
                    spell.record((kind,), self._relief(spell, (kind,)))
        unexplained = {
            spell: tuple(kind for kind in suspects[spell] if kind not in _OF_TIME_AWAY)
            for spell in spells
            if self._is_short(spell) and all(cause.kind in _OF_TIME_AWAY for cause in spell.causes)
        }
        for spell, kinds in unexplained.items():
            spell.untested += kinds
        for spell, kinds in unexplained.items():
            self._try_together(spell, kinds)
            spell.record(kinds, 0)

    def _is_short(self, spell: Spell) -> bool:
        """Whether the shortage is there even when pilots may be split."""
        shortage = self._relaxation.base.shortage
        return spell.is_telling(spell.amount_in(shortage))

    def _try_together(self, spell: Spell, kinds: tuple[CauseKind, ...]) -> None:
        """Lifting one limit may do nothing while another binds. So lift all, then restore one by one."""
        if len(kinds) < 2 or not self._relief(spell, kinds):
            return
        for kind in reversed(kinds):
            if self._relief(spell, fewer := tuple(each for each in kinds if each != kind)):
                kinds = fewer
        spell.record(kinds, self._relief(spell, kinds))

    def _try_keeping_pilots(self, spell: Spell) -> None:
        """The lack of a route in is blamed only for what would be missing even if nobody were moved out."""
        kept = self._answer((), keeping=spell.position) if self._is_short(spell) else None
        spell.record(
            ("moved_out",), spell.relief(self._relaxation.base.shortage, kept.shortage) if kept else 0
        )
        if kept and "no_route_in" in spell.untested:
            entered = self._answer(("no_route_in",), keeping=spell.position)
            spell.record(("no_route_in",), spell.relief(kept.shortage, entered.shortage) if entered else 0)

    def _relief(self, spell: Spell, kinds: tuple[CauseKind, ...]) -> float:
        base = self._relaxation.base
        if not self._is_short(spell) or (answer := self._answer(kinds)) is None:
            return 0
        # Among plans of one cost a shortage can move to another position, which relieves nothing.
        is_better = set(kinds) & set(_OF_CHOICE) or answer.cost < base.cost * (1 - _FLOAT_ERROR)
        return spell.relief(base.shortage, answer.shortage) if is_better else 0

    def _answer(self, kinds: tuple[CauseKind, ...], keeping: int | None = None) -> Answer | None:
        """With these levers open, and with nobody moved out of the position `keeping`."""
        if (key := (keeping, *kinds)) not in self._answers:
            levers = self._relaxation.levers
            opened = [change for kind in kinds for change in levers.by_cause[kind]]
            opened += () if keeping is None else levers.no_moves_out(keeping)
            self._answers[key] = self._relaxation.solve(opened)
        return self._answers[key]


class WholePilotTrials:
    """Causes of the part of a shortage that is gone once pilots may be split, with no lever open."""

    def __init__(self, inputs: Inputs, plan: Plan, options: SolveOptions, budget: Budget) -> None:
        self._inputs = inputs
        self._plan = plan
        self._options = options
        self._budget = budget
        self._shortage = figure_in(inputs, plan, "shortage")
        self._waiting: dict[Spell, float] = {}

    def sort_out(self, spells: Sequence[Spell], split: Floats) -> None:
        """Decide the spells that need no further solve.

        `split` is the shortage if pilots may be fractions.
        """
        for spell in spells:
            relieved = spell.relief(self._shortage, split)
            is_rounding = spell.worst < 1 and "class_size" not in spell.untested
            if (
                relieved
                and not is_rounding
                and {"seniority", "kept_steady", "class_size"} & set(spell.untested)
            ):
                self._waiting[spell] = relieved
            else:
                self._blame_whole_pilots(spell, relieved)
                spell.record(_OF_WHOLE_PILOTS, 0)

    def run(self) -> None:
        """Try the remaining spells in whole pilots: without seniority, afresh, and without class sizes."""
        # Retirements are among the departures by now, so they stay. Awards would triple each solve's time.
        scenario = self._inputs.scenario
        scenario = scenario.model_copy(update={"roster": []}) if self._plan.seniority else scenario
        is_steady = any("kept_steady" in spell.untested for spell in self._waiting)
        steady = self._plan.model_copy(update={"seniority": None}) if is_steady else None
        trials: dict[CauseKind, ResolvedScenario] = {
            "seniority": scenario,
            "kept_steady": scenario,
            "class_size": without_class_sizes(scenario),
        }
        best = self._plan
        for kind, changed in trials.items():
            if not (spells := [spell for spell in self._waiting if kind in spell.untested]):
                continue
            if (plan := self._solved(changed, steady if kind == "seniority" else None)) is None:
                return
            plan = min(best, plan, key=lambda each: each.cost)
            before, after = (figure_in(self._inputs, each, "shortage") for each in (best, plan))
            for spell in spells:
                spell.record((kind,), spell.relief(before, after))
            best = plan
        for spell, relieved in self._waiting.items():
            is_explained = any(cause.kind in _OF_WHOLE_PILOTS for cause in spell.causes)
            self._blame_whole_pilots(spell, 0 if is_explained else relieved)

    def _blame_whole_pilots(self, spell: Spell, relieved: float) -> None:
        # A large shortage in a plan that is not proven best may be the search's doing.
        if spell.worst >= _ROUNDING_PILOTS and self._plan.proven_gap > self._options.target_gap:
            spell.record(("unfinished_search",), relieved)
            relieved = 0
        spell.record(("whole_pilots",), relieved)

    def _solved(self, scenario: ResolvedScenario, previous: Plan | None) -> Plan | None:
        # The limit is kept short, because a search uses all of it unless it proves the gap.
        ample = _AMPLE_SECONDS + _AMPLE_SECONDS_A_ROW * len(self._plan.rows)
        if (seconds := min(ample, self._budget.seconds_left() / 2)) >= _SHORTEST_SOLVE:
            with suppress(NoPlanError, SolveError):
                return solve(scenario, replace(self._options, time_limit=seconds), previous=previous)
        return None
