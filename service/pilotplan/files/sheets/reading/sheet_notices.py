"""Notices about cells, with those that say the same of one sheet told as one."""

from pilotplan.domain.errors import some_of
from pilotplan.files.notices import NoticeKind, notice
from pilotplan.files.sheets.cells import Sheet, SheetCell

_MOST_NOTICES = 300


class SheetNotices:
    def __init__(self) -> None:
        self._cells: dict[tuple[Sheet, str, NoticeKind, bool], dict[int, SheetCell]] = {}

    def add(
        self,
        sheet: Sheet,
        cell: SheetCell | None,
        text: str,
        kind: NoticeKind = "skipped",
        *,
        routine: bool = False,
    ) -> None:
        """With no cell, it is about the whole sheet."""
        by_row = self._cells.setdefault((sheet, text, kind, routine), {})
        if cell:
            by_row.setdefault(cell.row, cell)

    def tell(self) -> None:
        found = sorted(self._cells.items(), key=lambda item: item[0][3])
        for (sheet, text, kind, routine), by_row in found[:_MOST_NOTICES]:
            first, *others = sorted(by_row) or [0]
            rows = f" (likewise in row{'s' * (len(others) > 1)} {some_of(list(map(str, others)))})"
            place = sheet.place_of(by_row[first]) if by_row else sheet.place
            notice(place, text + rows * bool(others), kind, routine=routine)
        if rest := found[_MOST_NOTICES:]:
            notice(rest[0][0][0].place, f"{len(rest):,} more notices, from this sheet on, are left out")
