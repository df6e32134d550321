"""What a page is made of. Sections say what to show; templates and scripts decide how it looks.

Whatever names `positions` follows the page's filters. All text is escaped when it is rendered.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from pilotplan.domain.base import Seat

Tone = Literal["plain", "strong", "good", "warn", "bad"]
Colour = Literal["blue", "teal", "amber", "violet", "red", "grey", "ink"]
Hue = Literal["red", "blue", "teal", "amber", "grey"]
SeriesStyle = Literal["bar", "stack", "line", "dashed", "limit", "gap"]
ByPosition = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class PositionLabel:
    """What the filters and the charts' groups know of a position."""

    id: str
    fleet: str | None = None
    seat: Seat | None = None
    base: str | None = None


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Figures:
    """Headline numbers, side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Card:
    """A block with a heading. Two `half` cards share a line where there is room."""

    title: str
    _: KW_ONLY
    note: str = ""
    half: bool = False


@dataclass(frozen=True)
class Notes(Card):
    sentences: Sequence[str]
    tone: Tone = "plain"
    first: int = 4


@dataclass(frozen=True)
class Button:
    """Opens one of a live page's forms, with some of its fields filled in."""

    label: str
    form: str
    fields: Mapping[str, str] = field(default_factory=dict)
    description: str = ""
    """For a screen reader, where the label needs its table's line to make sense."""


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = "plain"
    link: str = ""
    more: Sequence[str] = ()
    """Further lines, in smaller type."""
    button: Button | None = None


@dataclass(frozen=True)
class Line:
    cells: Sequence[str | Cell]
    positions: Sequence[str] = ()


@dataclass(frozen=True)
class Table(Card):
    """Text columns are set left, and the figure columns after them right."""

    text_columns: Sequence[str]
    figure_columns: Sequence[str]
    lines: Sequence[Line]
    total: Line | None = None
    empty: str = "None."
    first: int = 12
    """How many lines show until the reader asks for all."""
    stacks: bool = False
    """Whether a narrow screen sets each line's cells one below the other."""


@dataclass(frozen=True)
class Folds(Card):
    """One table for each position, opened on demand."""

    tables: Mapping[str, Table]


@dataclass(frozen=True, slots=True)
class Square:
    """One month of one line of a grid. `depth` runs from 0, uncoloured, to 4."""

    text: str = ""
    hue: Hue = "blue"
    depth: int = 0
    hint: str = ""


@dataclass(frozen=True)
class GridLine:
    label: str
    squares: Sequence[Square]
    positions: Sequence[str] = ()


@dataclass(frozen=True)
class Grid(Card):
    """Coloured figures, with months across."""

    months: Sequence[str]
    lines: Sequence[GridLine]
    legend: Sequence[Square] = ()
    empty: str = "None."
    first: int = 16

    @property
    def months_by_year(self) -> Mapping[str, int]:
        return Counter(month[:4] for month in self.months)


@dataclass(frozen=True)
class Series:
    """`values` by position are added up over the positions that the filters leave."""

    name: str
    values: Sequence[float | None] | ByPosition
    style: SeriesStyle = "bar"
    """A `gap` is a bar that hangs from the chart's first series."""
    colour: Colour = "blue"


@dataclass(frozen=True)
class Chart(Card):
    categories: Sequence[str]
    series: Sequence[Series]
    unit: str = ""
    layout: Literal["sum", "split", "panels", "positions"] = "sum"
    """All but `sum` group the positions, as finely as stays readable: `split` makes a series of each
    group, `panels` a small chart, and `positions` a category."""


@dataclass(frozen=True)
class Flow:
    source: str
    target: str
    count: int


@dataclass(frozen=True)
class Flows(Card):
    """Pilots moving between positions."""

    flows: Sequence[Flow]


Block = Figures | Card


@dataclass(frozen=True)
class Section:
    """`label` is its name in the page's menu."""

    label: str
    title: str
    blocks: Sequence[Block]
    lead: str = ""
    folded: str = ""
    """If given, the blocks are hidden behind these words until the reader opens them."""


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    facts: Sequence[str]
    sections: Sequence[Section]
    positions: Sequence[PositionLabel] = ()
    currency: str | None = None
    buttons: Sequence[Button] = ()
    links: Sequence[Cell] = ()
    """Downloads, beside the buttons."""
