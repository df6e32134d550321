"""Which of a book's sheets are the scenario's. A sheet that seems meant as input never goes unmentioned."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import PurePath

from pilotplan.domain.errors import quoted, some_of
from pilotplan.domain.likeness import likely_meant
from pilotplan.files.faults import refusal
from pilotplan.files.sheets.cells import Book, Sheet
from pilotplan.files.sheets.columns import Headings
from pilotplan.files.sheets.layout import (
    FLEET_SHEETS,
    NEEDED_SHEETS,
    SETTINGS,
    is_set_aside,
    name_of,
    sections,
    setting_headings,
    sheet_names,
    sheet_title,
)
from pilotplan.files.sheets.reading.event_kinds import KINDS
from pilotplan.files.sheets.reading.exports.leavers import leaver_headings
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.sheets.reading.table_parts import find_header
from pilotplan.files.spelling.words import bare, is_total_label, names_a_copy, words_of

# Prefixes that order sheets or say where they came from, and do not mark another version.
_NEUTRAL = re.compile(r"[0-9]{0,2}|(?:in|inputs?|data|hr|plan|pilots?|crew|ops|sheet[0-9]*)")
_INDISPENSABLE = (*NEEDED_SHEETS, "demand", "block_hours")
_OTHER_NAMES = {
    "graduates": "cadets?",
    "joins": "in training|trainees|joiners",
    "absences": "sick|sickness|absence|maternity|part time",
    "transitions": "courses|conversions|upgrades",
    "resources": "sims?|simulators?",
    "departures": "leavers|resignations|retirements",
}
HR_LIST_NAMES = ("hrlist", "stafflist")
_SKIP_IT = "(a name that starts with # is skipped)"
_TELLING_SETTINGS = 3
_MISSPELT = 0.75


@dataclass
class ScenarioSheets:
    by_name: dict[str, Sheet] = field(default_factory=dict)
    leavers: list[Sheet] = field(default_factory=list)
    """Further sheets of departures, such as Leavers and Retirements."""


def scenario_sheets(book: Book, draft: SheetData) -> ScenarioSheets:
    found = ScenarioSheets()
    named = [(sheet, *name_of(sheet)) for sheet in book.sheets]
    own = min((prefix for _, prefix, name in named if name == "positions"), key=_strangeness, default="")
    stem = PurePath(book.place).stem
    usual = {bare(own), "" if names_a_copy(stem) else bare(stem)}

    def is_plain(prefix: str) -> bool:
        return bare(prefix) in usual or bool(_NEUTRAL.fullmatch(bare(prefix)))

    for sheet, prefix, name in sorted(named, key=lambda each: (not is_plain(each[1]), len(each[1]))):
        if name and (is_plain(prefix) or _adopts(sheet, prefix, name, found, draft)):
            if bare(prefix) not in ("", bare(own)):
                draft.notices.add(sheet, None, f"is read as {sheet_title(name)}", "guessed")
            first = found.by_name.setdefault(name, sheet)
            if first is not sheet:
                draft.refuse(
                    sheet.place, f"{quoted(first.name)} already holds the {sheet_title(name).lower()}"
                )
    others = [sheet for sheet, _, name in named if name is None and (sheet.lines or sheet.fault)]
    if missing := [name for name in NEEDED_SHEETS if name not in found.by_name]:
        raise refusal(book.place, _lack(missing, book, others))
    for sheet in others:
        _place_other(sheet, sheet.name.removeprefix(own), found, draft)
    for sheet in (*found.by_name.values(), *found.leavers):
        draft.open(sheet)
    return found


def _strangeness(prefix: str) -> tuple[bool, int]:
    return names_a_copy(prefix), len(prefix)


def _adopts(sheet: Sheet, prefix: str, name: str, found: ScenarioSheets, draft: SheetData) -> bool:
    """For a sheet such as "Backup - Pins", whose prefix is not that of the others."""
    title, is_file = sheet_title(name), bool(sheet.delimiter)
    is_another = name == "pins" or (name in found.by_name and not is_file)
    if names_a_copy(prefix) or is_another or sheet.hidden:
        draft.notices.add(sheet, None, f"is not read; to have it read, name it {title}")
        return False
    if is_file or name in _INDISPENSABLE:
        return True
    if len(sheet.lines) > 1:
        draft.refuse(
            sheet.place, f"may or may not be the {title.lower()} in force; name it {title} {_SKIP_IT}"
        )
    return False


def _lack(missing: list[str], book: Book, others: list[Sheet]) -> str:
    cause = f"has no sheet {' or '.join(map(sheet_title, missing))}"
    hints = [
        f"if {quoted(sheet.name)} holds the {name}, name it {sheet_title(name)}"
        for name in missing
        for sheet in others
        if likely_meant(sheet.name, [name]) or _resembles(sheet, name)
    ]
    found = some_of([quoted(sheet.name) for sheet in book.sheets], 20)
    advice = "A scenario is a workbook or a whole folder; `pilotplan starter` writes one"
    return f"{cause}, only {found}{''.join(f'; {hint}' for hint in hints[:4])}. {advice}"


def _resembles(sheet: Sheet, name: str) -> bool:
    if name == SETTINGS:
        known = {setting_headings().find(cell.value) for line in sheet.lines[:100] for cell in line.values()}
        return sum(bool(column and column.required) for column in known) >= _TELLING_SETTINGS
    return {"fleet", "seat", "pilots"} <= {
        each.title for each in find_header(sheet, sections()[name].headings)[1]
    }


def _place_other(sheet: Sheet, name: str, found: ScenarioSheets, draft: SheetData) -> None:
    if is_set_aside(sheet):
        draft.notices.add(
            sheet, None, "is not read, as its name says", routine=not is_total_label(sheet.name)
        )
        return
    is_in_force = not names_a_copy(name) and not sheet.hidden
    if (
        is_in_force
        and KINDS["resignation"].is_named_by(name)
        and (sheet.fault or _fits(sheet, leaver_headings()))
    ):
        found.leavers.append(sheet)
        draft.notices.add(sheet, None, "is read as departures", "guessed")
    elif is_in_force and bare(name) in HR_LIST_NAMES and _is_unused("roster", found):
        found.by_name["roster"] = sheet
        draft.notices.add(sheet, None, "is read as the roster", "guessed")
    elif is_in_force and (meant := _meant(sheet, name, found)):
        hint = (
            f"did you mean {meant[0]!r}?"
            if len(meant) == 1
            else f"it has the columns of {' or '.join(meant)}"
        )
        draft.refuse(sheet.place, f"unknown sheet; {hint} {_SKIP_IT}")
    else:
        draft.notices.add(sheet, None, f"is no part of a scenario, and is not read{_advice(sheet, found)}")


def _advice(sheet: Sheet, found: ScenarioSheets) -> str:
    name = " ".join(words_of(sheet.name))
    known_as = (each for each, words in _OTHER_NAMES.items() if re.search(rf"\b(?:{words})\b", name))
    meant = "roster" if KINDS["roster"].fits(sheet) else next(known_as, None)
    if meant and _is_unused(meant, found) and not names_a_copy(sheet.name):
        return f"; if it is the plan's {sheet_title(meant).lower()}, name it {sheet_title(meant)}"
    return ""


def _is_unused(name: str, found: ScenarioSheets) -> bool:
    return name not in found.by_name or len(found.by_name[name].lines) < 2


def _meant(sheet: Sheet, name: str, found: ScenarioSheets) -> list[str]:
    """The sheets that this one may be meant as, by its name or its columns."""
    unused = [each for each in sheet_names() if _is_unused(each, found)]
    if not (_is_unused("demand", found) and _is_unused("block_hours", found)):
        # Beside demand that is typed in, a sheet such as "Fleet plan 2027" is the planner's own work.
        unused = [each for each in unused if each not in FLEET_SHEETS]
    fitting = [each.name for each in sections().values() if _has_titles(sheet, each.headings)]
    # A name with more words, such as "Demand workings", proves nothing without the columns.
    alike = get_close_matches(bare(name), [*map(bare, unused)], n=1, cutoff=_MISSPELT)
    meant = next((each for each in unused if [bare(each)] == alike), None) or likely_meant(name, fitting)
    return [sheet_title(each) for each in ([meant] if meant else fitting)]


def _fits(sheet: Sheet, headings: Headings) -> bool:
    return not headings.missing(find_header(sheet, headings)[1])


def _has_titles(sheet: Sheet, headings: Headings) -> bool:
    """Whether it has all that a list needs, under the list's own names."""
    needed = {column for column in headings.columns if column.required}
    header = sheet.lines[find_header(sheet, headings)[0]] if sheet.lines else {}
    matches = (headings.match(cell.value) for cell in header.values())
    return len(needed) > 2 and needed <= {each.column for each in matches if each and not each.precedence}
