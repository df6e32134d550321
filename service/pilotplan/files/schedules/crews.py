"""Which of a schedule's legs the airline's own pilots fly."""

from collections import defaultdict
from collections.abc import Sequence

from pilotplan.domain.errors import quoted, some_of
from pilotplan.files.faults import refusal
from pilotplan.files.schedules.flying import Flying, LegKind, Totals


def own_codes(flying: Flying, airline: str, given: Sequence[str]) -> set[str]:
    """The airline's codes: those given, or else the only one that the schedule has."""
    kinds = [kind for kind in flying.totals if not kind.is_surface]
    carriers = {kind.carrier for kind in kinds} - {""}
    crews = {kind.crew for kind in kinds}
    if given:
        codes = {code.strip().upper() for code in given}
        if (known := (carriers | crews) - {""}) and (unknown := codes - known):
            cause = f"has no legs of the airline {quoted(min(unknown))}, only of {some_of(sorted(known), 20)}"
            raise refusal(flying.place, cause)
        return codes
    # A sheet may say only who flies each leg.
    candidates = carriers or crews
    if len(candidates) <= 1:
        return candidates
    if airline.upper() in candidates:
        return {airline.upper()}
    names = some_of(sorted(candidates - {""}), 20)
    raise refusal(
        flying.place, f"does not show which airline is yours, of {names}; give its code with --carrier"
    )


def sorted_legs(flying: Flying, codes: set[str]) -> tuple[dict[LegKind, Totals], dict[str, list[Totals]]]:
    """The airline's own legs, and the others by what they are."""
    own, others = {}, defaultdict(list)
    for kind, totals in flying.totals.items():
        crew = kind.crew or kind.carrier
        if kind.is_surface:
            others["surface legs"].append(totals)
        elif kind.is_code_share:
            others["code shares of other airlines' flights"].append(totals)
        elif crew and crew not in codes:
            others[f"legs flown by the crews of {crew}"].append(totals)
        else:
            own[kind] = totals
    return own, others
