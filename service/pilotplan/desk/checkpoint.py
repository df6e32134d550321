"""The desk's ledgers as they stood at one place in the events file, so that a start need not read it all.

It only saves time. One that is missing, damaged or from another release is made again from the events.
"""

import logging
import sqlite3
import zlib
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from pilotplan.ledger.stored import FORMAT

RecordKey = tuple[str, str, str]
"""The airline, the section and the name."""

log = logging.getLogger(__name__)


class Checkpoint:
    def __init__(self, path: Path) -> None:
        self.path = path
        # Another release may book the same events otherwise, where it corrects a fault.
        self._made_by = f"{FORMAT} {version('pilotplan')}"
        self.is_whole = False
        """Whether it holds all that was loaded and saved, so that only changes need saving."""

    def load(self, take: Callable[[RecordKey, bytes], None]) -> bool:
        """False if there is none that can be trusted. What was taken must then be dropped."""
        if not self.path.exists():
            return False
        try:
            with closing(self._connect()) as database:
                mark, checksum = database.execute("SELECT made_by, checksum FROM mark").fetchone(), 0
                for *key, value in database.execute("SELECT airline, section, name, value FROM records"):
                    checksum += _checksum(tuple(key), value)
                    take(tuple(key), value)
            self.is_whole = mark == (self._made_by, checksum)
        except (sqlite3.Error, TypeError, UnicodeError, KeyError):
            self.is_whole = False
        if not self.is_whole:
            log.warning("%s cannot be used, so the books are worked out again from the events", self.path)
        return self.is_whole

    def save(self, changes: Iterable[tuple[RecordKey, bytes | None]]) -> None:
        """Unless `is_whole`, they must be every record. A failure costs only time at the next start."""
        try:
            if not self.is_whole:
                self.path.unlink(missing_ok=True)
            with closing(self._connect()) as database, database:
                if not self.is_whole:
                    self._create(database)
                self._write(database, changes)
            self.is_whole = True
        except (sqlite3.Error, OSError) as error:
            log.warning("%s cannot be written, so the next start will take longer: %s", self.path, error)
            self.is_whole = False
            with suppress(OSError):
                self.path.unlink()

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(self.path)
        # The checksum finds what a crash leaves half written, so SQLite needs no files of its own for that.
        for setting in ("journal_mode = MEMORY", "synchronous = OFF", "secure_delete = ON"):
            database.execute(f"PRAGMA {setting}")
        return database

    def _create(self, database: sqlite3.Connection) -> None:
        database.execute("CREATE TABLE mark (made_by, checksum)")
        database.execute("INSERT INTO mark VALUES (?, 0)", (self._made_by,))
        database.execute(
            "CREATE TABLE records (airline, section, name, value, UNIQUE (airline, section, name))"
        )

    def _write(self, database: sqlite3.Connection, changes: Iterable[tuple[RecordKey, bytes | None]]) -> None:
        where, difference = "WHERE airline = ? AND section = ? AND name = ?", 0
        for key, value in changes:
            old = self.is_whole and database.execute(f"SELECT value FROM records {where}", key).fetchone()
            if old:
                difference -= _checksum(key, old[0])
                database.execute(f"DELETE FROM records {where}", key)
            if value is not None:
                difference += _checksum(key, value)
                database.execute("INSERT INTO records VALUES (?, ?, ?, ?)", (*key, value))
        database.execute("UPDATE mark SET checksum = checksum + ?", (difference,))


def _checksum(key: RecordKey, value: bytes) -> int:
    return zlib.crc32(value, zlib.crc32("\t".join(key).encode()))
