"""How hard the search tries. Sizes are in cells: one position in one month."""

import time
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Self

from pilotplan.optimizer.search.dive import DiveStyle


@dataclass(frozen=True)
class Goal:
    gap: float
    deadline: float
    """By `time.monotonic`."""
    patient: bool = False
    """Go on until the gap is proven or time is up, even when the search has stopped paying."""
    is_repair: bool = False
    """Somebody is waiting for the answer to one event, so spend little on proving it."""
    upset: tuple[int, ...] = ()
    """The positions that the event touched, if they are few."""

    def sharing(self, share: float) -> Self:
        """The same goal, with this share of the time that is left."""
        now = time.monotonic()
        return replace(self, deadline=now + share * (self.deadline - now))


class Classes(Enum):
    """Which classes may run in a part that is solved again."""

    SAME = auto()
    NEW = auto()
    """Those that a dive on the part chooses."""
    EITHER = auto()
    """The same and the new, with a switch wherever they differ."""
    FREE = auto()


@dataclass(frozen=True)
class Way:
    """One way to solve a part again."""

    classes: Classes
    style: DiveStyle = field(default=DiveStyle(1))


QUICK_DIVES = (DiveStyle(0.25), DiveStyle(0.4, round_up_from=0.4, hires_first=True))
FINE_DIVES = (
    DiveStyle(1, months_at_once=1),
    DiveStyle(0.3, months_at_once=6, fill_from=0.65, hires_first=True),
)
MOST_CELLS_FOR_FINE_DIVES = 600
BY_DIVING = tuple(Way(Classes.NEW, style) for style in QUICK_DIVES)
_EVEN, _EAGER, _WARY = (
    DiveStyle(1),
    DiveStyle(1, fill_from=0.3, hires_first=True),
    DiveStyle(1, fill_from=0.7),
)
BY_BRANCHING = (
    Way(Classes.NEW, _EVEN),
    Way(Classes.EITHER, _EAGER),
    Way(Classes.SAME),
    Way(Classes.NEW, _WARY),
    Way(Classes.EITHER, _EVEN),
    Way(Classes.NEW, _EAGER),
    Way(Classes.EITHER, _WARY),
)


@dataclass(frozen=True)
class Stage:
    """Solve parts of about `cells` again, by branching up to `nodes`, or with 0 by diving."""

    cells: int
    nodes: int
    shortest: int = 10
    """The shortest window, in months."""
    worthwhile: float = 1e-4
    """The stage ends when its last parts, `patience` or more, together gain less than this share."""
    patience: int = 10
    sweeps: float = 0
    """Those last parts must also add up to the whole problem so many times."""
    ways: tuple[Way, ...] = BY_BRANCHING
    """The parts take these in turn."""


DIVING = Stage(cells=900, nodes=0, shortest=60, worthwhile=2e-4, ways=BY_DIVING)
BRANCHING = Stage(cells=90, nodes=200)
# With classes, many small parts gain more than a few large ones.
WITH_CLASSES = (
    Stage(cells=50, nodes=30, shortest=8, worthwhile=1.5e-4, patience=14, sweeps=3),
    Stage(cells=90, nodes=100, worthwhile=2e-4, patience=7, sweeps=2),
    Stage(cells=40, nodes=50, shortest=6, worthwhile=2e-4, sweeps=0.5, ways=(Way(Classes.FREE),)),
)
# With a time limit to use up, a stage goes on while so many sweeps gain this many times less.
PATIENT_SWEEPS = 4
THRIFT = 40
# Parts are handed out in batches, one part for so many cells, because checking a result costs by the cell.
CELLS_A_BATCHED_PART = 800
BATCHES_IN_HAND = 3
# Parts leave out a course whose reduced cost is above so many months' pay.
DEAR_MONTHS = 3

# Up to this size, branching on the whole can prove the gap: first a few nodes, which often do, then more.
SMALL_CELLS = 260
FEW_SWITCHES = 60
# Up to this size, a part would be the whole.
TINY_CELLS = 50
FIRST_NODES = 10
WHOLE_NODES = 2000
UNLIMITED_NODES = 2**31 - 1

# Past this size, or this many fractions in the relaxation, diving on the whole is slower than on parts.
LARGE_CELLS = 3000
MOST_FRACTIONS = 600
# Past this many rows the search does not wait for the simplex, which then only gives the bound.
HUGE_ROWS = 16_000

# A replan searches little, since a longer search finds changes that have nothing to do with the news.
REPAIR_NODES = 60
REPAIR_GAP = 3e-4
LOCAL_REPAIR_GAP = 2e-3
# How the surroundings of the news are reworked: so many positions, so many nodes, and in two ways.
LOCAL_DIVING = (8, 0, tuple(Way(Classes.NEW, style) for style in FINE_DIVES))
LOCAL_WITH_CLASSES = (4, 20, (Way(Classes.SAME), Way(Classes.NEW)))
REPAIRING_CLASSES = (Stage(cells=60, nodes=30, shortest=8, worthwhile=3e-4, patience=6),)
