"""How one plan differs from another, and a live plan's recent versions."""

from collections.abc import Sequence
from datetime import UTC

from pilotplan.domain.publishing import Cause, Change, PlanChanges
from pilotplan.web.blocks import Cell, Line, Section, Table
from pilotplan.web.wording import counted, money, month_name, number, route_name, signed, whole

MOST_LISTED = 6
_DECISIONS = {
    "hires": "Hires",
    "transition": "Transition",
    "graduates": "Graduates",
    "right_seat": "Right seat",
    "leave": "Leave",
    "unpaid_leave": "Unpaid leave",
}


def moves_people(change: Change) -> bool:
    """The changes that a training department must act on. The rest adjust leave and seats."""
    return change.decision in ("hires", "transition", "graduates")


def change_table(title: str, changes: Sequence[Change], columns: Sequence[str], empty: str) -> Table:
    lines = [
        Line(
            [
                month_name(change.month),
                _DECISIONS[change.decision],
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


def version_section(versions: Sequence[PlanChanges]) -> Section:
    table = Table(
        "Which event changed what",
        ["Version", "Events", "Changes"],
        ["Cost"],
        [
            Line([whole(each.version), events_behind(each), _changes(each), _cost_change(each)])
            for each in versions
        ],
        first=4,
        note="The newest first. Cost is the difference from the version before, whose horizon may differ.",
    )
    blocks = [table]
    latest = versions[0]
    changes = [change for change in latest.changes if moves_people(change)]
    if latest.previous_version is not None and len(changes) > MOST_LISTED:
        blocks.append(change_table(f"Changed in version {latest.version}", changes, ["Before", "Now"], ""))
    return Section("Versions", "Recent versions", blocks)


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


def _changes(version: PlanChanges) -> Cell:
    if version.previous_version is None:
        return Cell("The first plan")
    people = [change for change in version.changes if moves_people(change)]
    lines = [
        f"{month_name(change.month)}, {_DECISIONS[change.decision].lower()} {_subject(change)}: "
        f"{number(change.after)}, was {number(change.before)}"
        for change in people[:MOST_LISTED]
    ]
    if len(people) > MOST_LISTED:
        lines.append(f"and {len(people) - MOST_LISTED:,} more")
    if others := len(version.changes) - len(people):
        lines.append(f"Leave or right-seat flying adjusted in {counted(others, 'place')}")
    changed = (
        f"{counted(len(people), 'decision')} changed" if people else "Hires and transitions stay as they were"
    )
    return Cell(changed, more=lines)


def _subject(change: Change) -> str:
    return change.position or route_name(change.source, change.target, change.id)
