"""Array types. Every array is one-dimensional, contiguous and writable, so each kernel compiles once."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Doubles = NDArray[np.float64]
Mask = NDArray[np.bool_]
Ranks = NDArray[np.int64]

MAX_COUNT = 2**31 - 2
"""The most states, choices or transitions that a model can have."""

NO_RANK = 2**62
"""The infinite rank. Finite ranks lie below it, so adding one never overflows."""
