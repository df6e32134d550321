"""The columns of a sheet of legs. Their usual headings are in `spelling/headings.py`."""

from collections.abc import Collection

from pilotplan.files.fields import Field
from pilotplan.files.sheets.columns import Column, Headings


def _text(name: str, *stand_ins: str) -> Column:
    return Column((name,), Field("text", name), required=bool(stand_ins), stand_ins=stand_ins)


LEG_HEADINGS = Headings(
    [
        Column(("type",), Field("text", "fleet"), required=True),
        Column(("date",), Field("day", "date")),
        Column(("first_day",), Field("day", "date"), required=True, stand_ins=("date",)),
        Column(("last_day",), Field("day", "last_day"), required=True, stand_ins=("date",)),
        _text("days", "date"),
        _text("every_weeks"),
        _text("departure", "block_time", "block_minutes"),
        _text("arrival", "block_time", "block_minutes"),
        _text("departure_offset"),
        _text("arrival_offset"),
        Column(("block_time",), Field("number", "block_hours")),
        Column(("block_minutes",), Field("number", "block_minutes")),
        *map(_text, ("flight", "carrier", "crew", "service_type", "base")),
    ],
    "schedule",
)
# From, To, Departure and Arrival head columns of airports as often as columns of days or times.
MAY_HOLD_AIRPORTS = frozenset(
    column
    for column in LEG_HEADINGS.columns
    if column.title in ("first_day", "last_day", "departure", "arrival")
)


def are_of_legs(titles: Collection[str]) -> bool:
    """Whether a sheet with these columns is plainly a schedule, though one of them may be missing."""
    has_days = "date" in titles or "days" in titles
    has_length = any(title in titles for title in ("departure", "block_time", "block_minutes"))
    return "type" in titles and has_days and has_length
