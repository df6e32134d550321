"""Entries as a planner sees them: what one press of a button did, and who pressed it."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from uuid import uuid4

from pilotplan.web.acting.store import AirlineRecord, Entry, is_planner
from pilotplan.web.wording import counted, month_name, sentence_case

APPROVE = "approve"
MOST_TOLD = 20
# A summary starts or ends with its month. One in the middle is part of a name.
_MONTH = re.compile(r"^\d{4}-(0[1-9]|1[0-2])(?= )|(?<= )\d{4}-(0[1-9]|1[0-2])$")


def event_ids(form: str, count: int) -> list[str]:
    """The ids tell which form made the events, and which were made together."""
    batch = uuid4().hex
    return [f"{form}.{batch}.{number}" for number in range(count)]


def is_approval(source: str, id: str) -> bool:
    return is_planner(source) and id.startswith(f"{APPROVE}.")


def batches(entries: Iterable[Entry]) -> list[list[Entry]]:
    def batch_of(entry: Entry) -> tuple[str, str]:
        source, id = entry.cause.source, entry.cause.id
        return source, id.rpartition(".")[0] if is_planner(source) else id

    return [list(batch) for _, batch in groupby(entries, batch_of)]


def what_was_done(batch: Sequence[Entry]) -> str:
    first = batch[0]
    if is_approval(first.cause.source, first.cause.id):
        _, _, month, *_ = first.keys[0].split("\t")
        return f"Approved {month_name(month)}"
    more = f", and {counted(len(batch) - 1, 'more event')}" if len(batch) > 1 else ""
    return sentence_case(_MONTH.sub(lambda found: month_name(found[0]), first.cause.summary)) + more


def in_words(entries: Iterable[Entry]) -> list[str]:
    done = batches(entries)
    told = [f"{batch[0].author}, {batch[0].when}: {what_was_done(batch)}" for batch in done[-MOST_TOLD:]]
    return told + [f"and {len(done) - MOST_TOLD:,} before these"] * (len(done) > MOST_TOLD)


def unseen(record: AirlineRecord, seen: int, keys: Iterable[str] = ()) -> list[Entry]:
    """What came after the revision `seen`: all that planners did, and other news of the same facts."""
    own = set(keys)
    return [
        entry
        for entry in record.entries
        if entry.revision > seen and (is_planner(entry.cause.source) or not own.isdisjoint(entry.keys))
    ]
