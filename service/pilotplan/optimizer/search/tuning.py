"""How hard the search tries. Sizes are in cells: one position in one month."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class Stage:
    """Solve parts of about `cells` again, by branching up to `nodes`, or with 0 by diving."""

    cells: int
    nodes: int
    shortest: int = 10
    """The shortest window, in months."""
    worthwhile: float = 1e-4
    """The stage ends when its last PATIENCE pairs of parts together gain less than this share."""


DIVING = Stage(cells=900, nodes=0, shortest=60, worthwhile=2e-4)
BRANCHING = Stage(cells=90, nodes=200)
PATIENCE = 5
# With a time limit to use up, a stage goes on while it gains this many times less than `worthwhile`.
THRIFT = 40

# Up to this size, branching on the whole can prove the gap: first a few nodes, which often do, then more.
SMALL_CELLS = 260
FIRST_NODES = 10
WHOLE_NODES = 2000
UNLIMITED_NODES = 2**31 - 1

# Past this size, or this many fractions in the relaxation, diving on the whole is slower than on parts.
LARGE_CELLS = 3000
MOST_FRACTIONS = 600
QUICK_DIVES = (DiveStyle(0.25), DiveStyle(0.4, round_up_from=0.4))
FINE_DIVES = (DiveStyle(1, months_at_once=1), DiveStyle(0.3, months_at_once=6))
MOST_CELLS_FOR_FINE_DIVES = 600

# A replan searches little, since a longer search finds changes that have nothing to do with the news.
REPAIR_NODES = 60
REPAIR_GAP = 3e-4
LOCAL_REPAIR_GAP = 2e-3
LOCAL_POSITIONS = 8
