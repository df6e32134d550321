"""A scenario's departures, from its Departures sheet and from sheets such as Leavers and Retirements."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from pilotplan.domain.events.payloads import Resignation
from pilotplan.domain.months import month_of
from pilotplan.files.fields import fields_of
from pilotplan.files.sheets.cells import SheetLine, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.layout import sections
from pilotplan.files.sheets.reading.exports.births import RosterTerms
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.sheets.reading.exports.staff import StaffReader, staff_headings
from pilotplan.files.sheets.reading.lists import ListReader, Record

_STAND_INS = {"month": ("last_day",), "count": ("pilot", "last_day")}


@cache
def leaver_headings() -> Headings:
    own = sections()["departures"].headings.columns
    more = [Column((name,), fields_of(Resignation).parts[name]) for name in ("last_day", "withdrawn")]
    loosened = [replace(each, stand_ins=_STAND_INS.get(each.title, ())) for each in own]
    return staff_headings([*loosened, *more], "departures")


class Leavers:
    """Gathers the sheets one by one, and counts once whoever is on two."""

    def __init__(self, finder: PositionFinder) -> None:
        self.records: list[Record] = []
        self._finder = finder
        self._named: set[tuple[object, ...]] = set()
        self._unnamed: Counter[tuple[object, ...]] = Counter()

    def read(self, reader: ListReader) -> None:
        staff, first = StaffReader(reader, self._finder, RosterTerms()), len(self.records)
        for line, is_withdrawn in staff.rows():
            record = staff.record(line, len(self.records))
            if record.pop("withdrawn", False) or is_withdrawn:
                staff.skip(line, "is withdrawn, and is not read")
                continue
            _complete(record, reader, line, len(self.records))
            if not self._is_listed(record, staff, line):
                self.records.append(record)
        for record in self.records[first:]:
            if record.get("pilot"):
                self._named.add((record["pilot"], *_when_and_where(record)))
            elif isinstance(record.get("count"), int):
                self._unnamed[_when_and_where(record)] += record["count"]

    def _is_listed(self, record: Record, staff: StaffReader, line: SheetLine) -> bool:
        key = _when_and_where(record)
        if (record.get("pilot"), *key) in self._named:
            staff.skip(line, "is on an earlier sheet too, and counts once")
            return True
        if self._unnamed[key] > 0 and record.get("pilot"):
            self._unnamed[key] -= 1
            self._give_up_one(key)
            text = "is taken for one of those whom an earlier sheet counts in this position and month"
            staff.tell(first_cell(line), text, "guessed")
            return False
        if self._unnamed[key] > 0:
            text = "an earlier sheet has departures in this position and month too, and both count"
            staff.tell(first_cell(line), text, "doubtful")
        return False

    def _give_up_one(self, key: tuple[object, ...]) -> None:
        """The name must stay, or the leaver could win an award. The row stays, as errors name its place."""
        unnamed = (each for each in self.records if not each.get("pilot") and _when_and_where(each) == key)
        next(each for each in unnamed if isinstance(each.get("count"), int) and each["count"])["count"] -= 1


def _when_and_where(record: Record) -> tuple[object, ...]:
    return record.get("position"), record.get("month")


def _complete(record: Record, reader: ListReader, line: SheetLine, index: int) -> None:
    """A row for one person has a last day for its month, and needs no count."""
    cells, path = reader.cells(line), (*reader.path, index, "month")
    if "count" not in cells and (record.get("pilot") or "last_day" in cells):
        record["count"] = 1
    if last_day := record.pop("last_day", None):
        month = month_of(date.fromisoformat(last_day) + timedelta(days=1))
        if record.setdefault("month", month) != month:
            cause = f"month is {record['month']}, but last_day means {month}"
            reader.draft.refuse(reader.sheet.place_of(cells["last_day"]), cause, path)
    elif "last_day" in cells:
        reader.draft.excuse(path)
