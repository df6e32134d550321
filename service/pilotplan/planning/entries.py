"""Entries as a planner sees them: what one press of a button did, and who pressed it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice

from pilotplan.domain.wording import counted, month_name, sentence_case
from pilotplan.ledger.entries import Entry, is_planner
from pilotplan.ledger.ledger import Ledger

APPROVE = "approve"
MOST_TOLD = 20
MOST_BATCHES = 200
# A summary starts or ends with its month. One in the middle is part of a name.
_MONTH = re.compile(r"^\d{4}-(0[1-9]|1[0-2])(?= )|(?<= )\d{4}-(0[1-9]|1[0-2])$")


def event_ids(command: str, attempt: str, count: int) -> list[str]:
    """The ids tell which command made the events, and which were made together."""
    return [f"{command}.{attempt}.{number}" for number in range(count)]


def is_approval(source: str, id: str) -> bool:
    """Earlier releases stored an approval as pins, which only their ids tell from any others."""
    return is_planner(source) and id.startswith(f"{APPROVE}.")


def batches(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    """In the order that they are given, each with its own entries oldest first."""

    def batch_of(entry: Entry) -> tuple[str, str]:
        source, id = entry.cause.source, entry.cause.id
        return source, id.rpartition(".")[0] if is_planner(source) else id

    return (sorted(batch, key=lambda each: each.revision) for _, batch in groupby(entries, batch_of))


def latest_batches(ledger: Ledger, most: int = MOST_BATCHES) -> list[list[Entry]]:
    """The newest first."""
    return list(islice(batches(ledger.entries()), most))


def what_was_done(batch: Sequence[Entry]) -> str:
    first = batch[0]
    if is_approval(first.cause.source, first.cause.id):
        return f"Approved {month_name(first.cause.summary[-7:])}"
    more = f", and {counted(len(batch) - 1, 'more event')}" if len(batch) > 1 else ""
    return sentence_case(_MONTH.sub(lambda found: month_name(found[0]), first.cause.summary)) + more


def in_words(entries: Iterable[Entry]) -> list[str]:
    done = list(batches(entries))
    told = [f"{batch[0].actor}, {batch[0].when}: {what_was_done(batch)}" for batch in done[-MOST_TOLD:]]
    if len(done) > MOST_TOLD:
        told.append(f"and {len(done) - MOST_TOLD:,} before these")
    return told
