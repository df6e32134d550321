"""The page's sections on a terminal. Charts, grids and monthly detail are for the page alone."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box, table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from pilotplan.domain.errors import printable
from pilotplan.web.blocks import Block, Cell, Figures, Notes, Section, Table, Tone

MOST_LINES = 25
# A column of text wraps, so it needs no more room than this.
_TEXT_WIDTH = 20
_STYLES: dict[Tone, str] = {"plain": "", "strong": "bold", "good": "green", "warn": "yellow", "bad": "red"}
# People search a terminal's output, and type neither of these.
_AS_TYPED = str.maketrans({"\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-"})


def print_sections(out: Console, sections: Iterable[Section], title: str = "") -> None:
    if title:
        out.print(as_text(title, "bold"))
    for section in sections:
        parts = [part for block in section.blocks for part in _parts(block, out.width)]
        if parts or section.lead:
            out.print()
            out.print(as_text(section.title, "bold underline"))
            for part in (*map(as_text, section.lead.splitlines()), *parts):
                out.print(part)


def as_text(text: str, style: str = "") -> Text:
    return Text(printable(text.translate(_AS_TYPED)), style)


def indented(text: str, style: str = "") -> Padding:
    return Padding(as_text(text, style), (0, 0, 0, 2), expand=False)


def _parts(block: Block, width: int) -> Iterator[RenderableType]:
    if isinstance(block, Figures):
        yield ""
        for figure in block.figures:
            note = f" ({figure.note})" if figure.note else ""
            yield indented(f"{figure.label}: {figure.value}{note}", _STYLES[figure.tone])
    elif isinstance(block, Notes):
        yield from ("", as_text(block.title, "bold"))
        yield from (indented(sentence, _STYLES[block.tone]) for sentence in block.sentences[:MOST_LINES])
        yield from _the_rest(block.sentences)
    elif isinstance(block, Table):
        yield from ("", as_text(block.title, "bold"))
        yield from _tables(block, width) if block.lines else [indented(block.empty)]
        yield from _the_rest(block.lines)
        if block.lines and block.note:
            yield indented(block.note, "dim")


def _the_rest(lines: Sequence[object]) -> Iterator[RenderableType]:
    if len(lines) > MOST_LINES:
        yield indented(f"and {len(lines) - MOST_LINES:,} more (see --json)", "dim")


def _tables(block: Table, width: int) -> Iterator[table.Table]:
    """A figure never wraps. Those that do not fit go into a further table, beside the same text columns."""
    # One word to a line keeps a column of figures narrow.
    figure_headings = [Text("\n").join(map(as_text, each.split(" "))) for each in block.figure_columns]
    lines = [*block.lines[:MOST_LINES], *([block.total] if block.total else [])]
    rows = [
        [*map(as_text, block.text_columns), *figure_headings],
        *([*map(_cell, each.cells)] for each in lines),
    ]
    widths = [
        max(len(part) for cell in column for part in cell.plain.split("\n")) + 2
        for column in zip(*rows, strict=True)
    ]
    texts = range(len(block.text_columns))
    room = width - sum(min(widths[column], _TEXT_WIDTH) for column in texts)
    groups: list[list[int]] = [[]]
    for column in range(len(texts), len(widths)):
        if groups[-1] and sum(widths[each] for each in (*groups[-1], column)) > room:
            groups.append([])
        groups[-1].append(column)
    for figures in groups:
        shown = table.Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
        for column in texts:
            shown.add_column(rows[0][column], overflow="fold")
        for column in figures:
            shown.add_column(rows[0][column], justify="right", no_wrap=True)
        for row in rows[1:]:
            shown.add_row(*(row[column] for column in (*texts, *figures)))
        yield shown


def _cell(cell: str | Cell) -> Text:
    if isinstance(cell, str):
        return as_text(cell)
    lines = [as_text(cell.text, _STYLES[cell.tone]), *(as_text(line, "dim") for line in cell.more)]
    return Text("\n").join(lines)
