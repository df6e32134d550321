"""The array types, and rounding that allows for the error of floating point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

TOLERANCE = 1e-6


def whole_above(amounts: Floats) -> Floats:
    """Round up, ignoring floating-point error: 0.1 x 30 gives 3 and not 4."""
    return np.ceil(amounts - TOLERANCE / 100)


def whole_below(amounts: Floats) -> Floats:
    return np.floor(amounts + TOLERANCE / 100)
