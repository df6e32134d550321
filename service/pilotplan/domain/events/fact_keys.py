"""The keys under which facts are stored. They are in users' changelogs, so none may change."""

# The keys that stand alone.
SNAPSHOT = "snapshot"
BOOKS = "books"
CLOSED = "closed"
# The first part of every other key.
CLOSE = "close"
FORECAST = "forecast"
LEAVER = "leaver"
CLASS = "class"
PIN = "pin"
ROSTER = "roster"
OFF_ROSTER = "off-roster"


def fact_key(kind: str, *identity: str) -> str:
    # Names hold no control characters, so a tab cannot be a part of one.
    return "\t".join((kind, *identity))
