"""How one plan differs from another, and a live plan's recent versions."""

from collections.abc import Sequence
from datetime import UTC

from pilotplan.domain.plan.changes import Attribution, Cause, Change, duties_changed
from pilotplan.domain.plan.versions import PlanChanges
from pilotplan.domain.wording import counted, money, month_name, number, route_name, signed, whole
from pilotplan.web.blocks import Cell, Line, Section, Table

MOST_LISTED = 6
MOST_VERSIONS = 20


def change_table(title: str, changes: Sequence[Change], columns: Sequence[str], empty: str) -> Table:
    lines = [
        Line(
            [
                month_name(change.month),
                change.title,
                _subject(change),
                number(change.before),
                number(change.after),
                Cell(signed(number(change.after - change.before)), "strong"),
            ],
            [id for id in (change.position, change.source, change.target) if id],
        )
        for change in changes
    ]
    return Table(title, ["Month", "Decision", "Position"], [*columns, "Change"], lines, empty=empty)


def attribution_table(attribution: Attribution) -> Table:
    lines = [
        Line(
            [
                Cell(_in_words(change), more=attribution.behind(change) or ["No single event was confirmed"]),
                Cell(signed(number(change.after - change.before)), "strong"),
            ],
            [id for id in (change.position, change.source, change.target) if id],
        )
        for change in attribution.changes
    ]
    note = ". ".join(["An event is named where leaving it out undoes some of the change", *attribution.notes])
    columns = ["Change, and the events behind it"]
    return Table(
        "The events behind each change", columns, ["Pilots"], lines, first=MOST_LISTED, note=f"{note}."
    )


def version_section(versions: Sequence[PlanChanges], attribution: Attribution | None = None) -> Section:
    """`attribution` is that of the newest version."""
    versions = versions[:MOST_VERSIONS]
    table = Table(
        "Which event changed what",
        ["Version", "Events", "Changes"],
        ["Cost"],
        [
            Line([whole(each.version), events_behind(each), changes_in(each), _cost_change(each)])
            for each in versions
        ],
        first=4,
        note="The newest first. Cost is the difference from the version before, whose horizon may differ.",
    )
    blocks = [table]
    latest = versions[0]
    changes = [change for change in latest.changes if change.moves_people]
    if attribution and attribution.changes and latest.event_count > 1:
        blocks.append(attribution_table(attribution))
    elif latest.previous_version is not None and len(changes) > MOST_LISTED:
        blocks.append(change_table(f"Changed in version {latest.version}", changes, ["Before", "Now"], ""))
    folded = f"Show {counted(len(versions), 'version')}, with the events behind each"
    return Section("Versions", "Recent versions", blocks, folded=folded)


def _origin(cause: Cause) -> str:
    return f"{cause.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC, from {cause.source}"


def _cost_change(version: PlanChanges) -> str:
    if version.previous_cost is None:
        return money(version.cost)
    return signed(money(version.cost - version.previous_cost))


def events_behind(version: PlanChanges, most: int = MOST_LISTED) -> Cell:
    if version.event_count == 1 and version.events:
        return Cell(version.events[0].summary, more=[_origin(version.events[0])])
    lines = [f"{cause.summary} ({_origin(cause)})" for cause in version.events[::-1][:most]]
    if (rest := version.event_count - len(lines)) > 0:
        lines.append(f"and {rest:,} more")
    return Cell(counted(version.event_count, "event"), more=lines)


def changes_in(version: PlanChanges, most: int = MOST_LISTED) -> Cell:
    if version.previous_version is None:
        return Cell("The first plan")
    people = [change for change in version.changes if change.moves_people]
    lines = [_in_words(change) for change in people[:most]]
    if len(people) > most:
        lines.append(f"and {len(people) - most:,} more")
    if others := len(version.changes) - len(people):
        lines.append(f"{duties_changed(version.changes)} adjusted in {counted(others, 'place')}")
    changed = (
        f"{counted(len(people), 'decision')} changed" if people else "Hires and transitions stay as they were"
    )
    return Cell(changed, more=lines)


def _in_words(change: Change) -> str:
    return (
        f"{month_name(change.month)}, {change.title.lower()} {_subject(change)}: "
        f"{number(change.after)}, was {number(change.before)}"
    )


def _subject(change: Change) -> str:
    return change.position or route_name(change.source, change.target, change.id)
