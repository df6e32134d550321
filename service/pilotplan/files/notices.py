"""What a reader skipped or guessed, for the user to see."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from pilotplan.domain.errors import printable

log = logging.getLogger("pilotplan.files")

NoticeKind = Literal["skipped", "guessed", "doubtful"]


@dataclass(frozen=True)
class Notice:
    kind: NoticeKind
    """`doubtful` is for what was read as it stands, but may not be meant so."""
    place: str
    """The file, and where known the sheet and the cell or row."""
    text: str
    """It may quote the user's text."""
    routine: bool = False
    """Nobody would be surprised, as by a row of totals that is skipped."""

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


_collectors: ContextVar[tuple[list[Notice], ...]] = ContextVar("notice_collectors", default=())


@contextmanager
def collected_notices() -> Iterator[list[Notice]]:
    """A list that takes the notices made inside, in order, also if reading fails. They are still logged."""
    notices: list[Notice] = []
    token = _collectors.set((*_collectors.get(), notices))
    try:
        yield notices
    finally:
        _collectors.reset(token)


def notice(place: object, text: str, kind: NoticeKind = "skipped", *, routine: bool = False) -> None:
    """What is `routine` is collected but kept off the terminal."""
    made = Notice(kind, printable(place), printable(text), routine)
    log.log(logging.DEBUG if routine else logging.WARNING, "%s", made)
    for notices in _collectors.get():
        notices.append(made)
