"""Load a workbook or a sheet of events, or open the example."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pilotplan.domain.errors import InputError, printable, quoted, suggestion
from pilotplan.domain.events import Event, new_event
from pilotplan.domain.events.payloads import Resignation
from pilotplan.domain.months import add_months, month_of
from pilotplan.domain.scenario import Departure, Scenario
from pilotplan.domain.scenario.example import starter_scenario
from pilotplan.domain.state.facts import Fact, Facts, facts_in
from pilotplan.domain.state.rolling import current_view
from pilotplan.domain.wording import counted
from pilotplan.files.events import events_in
from pilotplan.files.mappings import load_mapping
from pilotplan.files.notices import Notice, collected_notices
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.reading import FileReading
from pilotplan.files.scenarios import scenario_in
from pilotplan.files.sources import holds, open_source
from pilotplan.files.temporary import temporary_folder
from pilotplan.ledger.entries import author_of, is_planner
from pilotplan.planning.commands.drafts import Draft, Situation, basis_of
from pilotplan.planning.commands.service import MAX_EVENTS
from pilotplan.planning.disagreements import disagreements
from pilotplan.planning.entries import MOST_TOLD

LOAD = "load"


@dataclass(frozen=True)
class SentFile:
    name: str
    content: bytes


@dataclass(frozen=True)
class Upload:
    name: str
    events: Sequence[Event]
    notices: Sequence[Notice] = ()

    @property
    def file(self) -> FileReading | None:
        """None unless it is a whole scenario."""
        first, *rest = self.events
        if rest or not isinstance(first.data, Scenario):
            return None
        return FileReading(self.name, first.data, self.notices)


def example_start() -> str:
    return add_months(month_of(datetime.now(UTC)), 1)


def example() -> Upload:
    return Upload("The example", [new_event("snapshot", starter_scenario(example_start()))])


def read_upload(file: SentFile, mapping: SentFile | None, options: ReadOptions, facts: Facts) -> Upload:
    """`facts` are those of the page's airline. A sheet of events is read against its positions."""
    with temporary_folder() as folder, collected_notices() as notices:

        def as_named(text: str) -> str:
            return re.sub(f"{re.escape(str(folder))}/(file|columns)/", "", text)

        try:
            columns = load_mapping(_saved(mapping, folder / "columns") if mapping else None)
            events = _events_of(_saved(file, folder / "file"), replace(options, columns=columns), facts)
        except InputError as error:
            raise InputError(as_named(str(error))) from None
        named = [replace(each, place=as_named(each.place), text=as_named(each.text)) for each in notices]
        return Upload(file.name, events, named)


def _saved(file: SentFile, folder: Path) -> Path:
    """Under its own name, since that tells the readers its form and what it holds."""
    folder.mkdir()
    (path := folder / file.name).write_bytes(file.content)
    return path


def _events_of(path: Path, reading: ReadOptions, facts: Facts) -> list[Event]:
    source = open_source(path, reading)
    if holds(source) == "scenario":
        return [new_event("snapshot", scenario_in(source, path, reading))]
    defaults = EventDefaults(scenario=current_view(facts).scenario)
    events = sorted(events_in(source, path, reading, defaults), key=lambda event: event.time)
    if not 0 < len(events) <= MAX_EVENTS:
        raise InputError(f"{path} holds {len(events):,} events, and the page takes from 1 to {MAX_EVENTS:,}")
    if len({event.airline for event in events}) > 1:
        raise InputError(f"{path} holds events of several airlines; load one airline's at a time")
    return events


def load(situation: Situation, upload: Upload, *, reopens: bool = False, overwrites: bool = False) -> Draft:
    """`overwrites` lets a list take the place of what planners entered by hand."""
    airline, ledger = situation.airline, situation.ledger
    if (file := upload.file) is None:
        return _load_list(situation, upload, overwrites)
    cautions = []
    if ledger.start:
        cautions.append(f"This replaces the scenario of {airline}. Other pins and leavers stay.")
        cautions += [f"{each}. The file will win." for each in disagreements(file, ledger.recent())]
    return Draft(
        [f"{upload.name} is loaded"],
        [("snapshot", file.scenario.to_data() | ({"reopen": True} if reopens else {}))],
        cautions=cautions,
        basis=basis_of(ledger.revision, airline),
        file=file,
        change=f"{printable(upload.name)}, in place of the scenario before" if ledger.start else "",
        needs_solving=_has_too_many_leavers(file.scenario),
    )


def _has_too_many_leavers(scenario: Scenario) -> bool:
    """Only then is it worth a solve to see that the file has a plan at all."""
    left, horizon = {each.id: each.pilots for each in scenario.positions}, set(scenario.horizon)
    for join in scenario.joins:
        left[join.position] += join.count
    for each in scenario.departures:
        if each.month in horizon:
            left[each.position] -= each.count
    return min(left.values()) < 0


def _load_list(situation: Situation, upload: Upload, overwrites: bool) -> Draft:
    _refuse_unknown_positions(situation, upload)
    kept, new, changed, corrections = [], 0, 0, []
    for event in upload.events:
        stated = facts_in(event)
        known = {key: situation.facts.get(key) for key in stated}
        differing = [old for key, old in known.items() if old and not _says_the_same(old, stated[key])]
        if by_hand := [each for each in differing if _is_by_hand(each)]:
            who = author_of(by_hand[0]["stamp"][1])
            corrections.append(f"{upload.name} has {quoted(event.summary)}, which {who} corrected by hand.")
            if not overwrites:
                continue
        kept.append(event)
        if _moves_a_leaver(situation, event) and not differing:
            changed += 1
        else:
            new, changed = new + sum(old is None for old in known.values()), changed + len(differing)
    if not (new or changed) and all(_is_a_known_leaver(situation, event) for event in kept):
        # A second load would hide the first one, and undoing it would undo nothing.
        kept = []
    if not (kept or corrections):
        raise InputError(f"{upload.name} has nothing that is not known already")
    if not kept:
        raise InputError(
            f"{corrections[0]} Nothing else in it is new. To load it all the same, tick Overwrite"
        )
    outcome = "The list will win." if overwrites else "The correction stays, unless you tick Overwrite."
    cautions = [f"{each} {outcome}" for each in corrections[:MOST_TOLD]]
    if len(corrections) > MOST_TOLD:
        cautions.append(f"The same holds for {counted(len(corrections) - MOST_TOLD, 'more row')}.")
    return Draft(
        [f"{upload.name} is loaded, with {counted(len(kept), 'event')}"],
        [(event.kind, event.data.to_data()) for event in kept],
        cautions=cautions,
        basis=basis_of(situation.airline),
        change=f"From {printable(upload.name)}: {new:,} new, and {changed:,} changed",
    )


def _leaving_of(situation: Situation, event: Event) -> Departure | None:
    record = situation.records.pilots.get(event.data.pilot) if isinstance(event.data, Resignation) else None
    return record.leaving if record else None


def _moves_a_leaver(situation: Situation, event: Event) -> bool:
    """Whether the file or the roster has this pilot leaving in another month of the plan."""
    left = _leaving_of(situation, event)
    return (
        left is not None
        and left.month in situation.scenario.horizon
        and not _is_a_known_leaver(situation, event)
    )


def _is_a_known_leaver(situation: Situation, event: Event) -> bool:
    left = _leaving_of(situation, event)
    return left is not None and all(
        fact["data"].get("month") == left.month for fact in facts_in(event).values()
    )


def _says_the_same(old: Fact, new: Fact) -> bool:
    return all(old["data"].get(name) == value for name, value in new["data"].items() if name != "as_of")


def _is_by_hand(fact: Fact) -> bool:
    _, source, id = fact["stamp"]
    return is_planner(source) and not id.startswith(f"{LOAD}.")


def _refuse_unknown_positions(situation: Situation, upload: Upload) -> None:
    """A feed's row may come before its position. Here it is a slip, and would displace what is known."""
    if situation.view.scenario is None:
        return
    known = situation.view.scenario.positions_by_id()
    for event in upload.events:
        if (position := getattr(event.data, "position", None)) and position not in known:
            hint = suggestion(position, known)
            raise InputError(f"{upload.name}: a row has the unknown position {quoted(position)}{hint}")


def open_example(situation: Situation, upload: Upload) -> Draft:
    """There is nothing in it to review."""
    return replace(load(situation, upload), basis="")
