"""The scale of the 12-bit converter, real or simulated."""

import numpy as np
from numpy.typing import ArrayLike

from neosense.model import Samples

FS_HZ = 1000
BITS = 12
MIDSCALE = 1 << (BITS - 1)  # the front end puts 0 mV here
FULL_SCALE = (1 << BITS) - 1


def to_mv(counts: ArrayLike, counts_per_mv: float) -> Samples:
    return (np.asarray(counts, dtype=np.float64) - MIDSCALE) / counts_per_mv


def range_mv(counts_per_mv: float) -> tuple[float, float]:
    return -MIDSCALE / counts_per_mv, (FULL_SCALE - MIDSCALE) / counts_per_mv
