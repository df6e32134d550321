"""Undo what one press of a button did."""

from collections.abc import Sequence

from pilotplan.domain.errors import InputError
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.undoing import is_written_by, undone_key
from pilotplan.domain.wording import counted
from pilotplan.ledger.entries import Entry
from pilotplan.planning.commands.drafts import Draft, Situation
from pilotplan.planning.entries import what_was_done


def is_undone(batch: Sequence[Entry], facts: Facts) -> bool:
    return undone_key(batch[0].cause.source, batch[0].cause.id) in facts


def can_undo(batch: Sequence[Entry], facts: Facts) -> bool:
    """Something of it must still stand."""
    return all(each.under is not None for each in batch) and any(_standing(each, facts) for each in batch)


def undo(situation: Situation, batch: Sequence[Entry]) -> Draft:
    facts, what = situation.facts, what_was_done(batch)
    if not can_undo(batch, facts):
        raise InputError("That entry has been undone, or a later one has taken its place")
    cautions = []
    if changed := sum(len(each.under or {}) - _standing(each, facts) for each in batch):
        cautions.append(f"What was changed again since then stays as it is: {counted(changed, 'thing')}.")
    events = [{"source": each.cause.source, "id": each.cause.id} for each in batch]
    return Draft(
        [f"Undone: {what}"],
        [("entry-undone", {"events": events})],
        cautions=cautions,
        change=f"{what}, by {batch[0].actor}",
    )


def _standing(entry: Entry, facts: Facts) -> int:
    return sum(is_written_by(facts.get(key), entry.cause.source, entry.cause.id) for key in entry.under or {})
