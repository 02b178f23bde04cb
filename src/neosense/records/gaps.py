"""Mends dropouts that are too short to matter."""

import numpy as np

from neosense.model import Samples

MAX_BRIDGE_S = 0.02  # half a newborn's QRS: a longer bridge could hide a whole beat


def bridge(values: Samples, fs_hz: float) -> Samples:
    """Draw a straight line across each short run of NaN. Longer runs, and those at either end, stay."""
    missing = np.flatnonzero(np.isnan(values))
    if len(missing) in (0, len(values)):
        return values
    present = np.flatnonzero(~np.isnan(values))
    missing = missing[(missing > present[0]) & (missing < present[-1])]
    following = np.searchsorted(present, missing)
    short = missing[present[following] - present[following - 1] - 1 <= round(MAX_BRIDGE_S * fs_hz)]
    mended = values.copy()
    mended[short] = np.interp(short, present, values[present])
    return mended
