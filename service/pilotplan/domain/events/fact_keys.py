"""The keys under which facts are stored. They are in users' changelogs, so none may change."""

from hashlib import sha256

# The keys that stand alone.
SNAPSHOT = "snapshot"
BOOKS = "books"
CLOSED = "closed"
CLOSE_MARKS = "marks"
REMOVED = "removed"
ANY_ERASED = "any-erased"
# The first part of every other key.
CLOSE = "close"
BOOKED = "booked"
FORECAST = "forecast"
AIRCRAFT = "aircraft"
LEAVER = "leaver"
CLASS = "class"
PIN = "pin"
ROSTER = "roster"
OFF_ROSTER = "off-roster"
COURSE = "course"
ABSENCE = "absence"
PILOT_ABSENCE = "pilot-absence"
ERASED = "erased"
APPROVAL = "approval"
UNDONE = "undone"


def fact_key(kind: str, *identity: str) -> str:
    # Names hold no control characters, so a tab cannot be a part of one.
    return "\t".join((kind, *identity))


def alias_of(airline: str, pilot: str) -> str:
    """What stands for an erased pilot, so that a repeat of an event about them still counts once."""
    return "erased-" + sha256(fact_key(airline, pilot).encode()).hexdigest()[:20]
