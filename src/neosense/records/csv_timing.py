"""Turns a column of times into a sampling rate, and puts each row in its place."""

import numpy as np
from numpy.typing import NDArray

from neosense.errors import InputError
from neosense.model import MAX_FS_HZ, MIN_FS_HZ, Samples
from neosense.records.csv_table import MAX_ROWS
from neosense.records.recording import RATE_TOLERANCE, check_agrees, check_rate

MAX_JITTER_S = 0.005  # moves a five-interval rate by under 1 %
NO_TIME = 1e-9
MAX_GAP_SHARE = 0.01  # when more steps than this are long, the sampling is uneven rather than interrupted
# Steps over this many usual ones count as gaps. The later values allow for times rounded to few decimals.
GAP_STEPS = (1.5, 2.5, np.inf)
# Unix times show their unit in their size: (least value, seconds in one unit).
UNIX_UNITS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (1e8, 1.0))

Slots = NDArray[np.int64]


def time_base(times: Samples, unit_s: float | None, given_hz: float | None) -> tuple[float, Slots]:
    """The sampling rate, and the sample number of each row. `unit_s` is None if the file states no unit."""
    steps = np.diff(times)
    if np.any(steps < 0):
        row = int(np.argmax(steps < 0))
        raise InputError(f"time runs backwards, from {times[row]:.15g} to {times[row + 1]:.15g}, at data row {row + 2}")
    if steps.sum() < NO_TIME:
        raise InputError("the time column does not advance")
    usual = float(np.median(steps)) or float(steps.mean())
    unit_s = unit_s or _unit_s(float(times[0]), float(steps[steps <= 2.5 * usual].mean()) or usual, given_hz)
    times_s = (times - times[0]) * unit_s
    for longest in GAP_STEPS:
        if (fit := _fit(times_s, longest * usual * unit_s)) is not None:
            check_rate(fit[0])
            check_agrees(given_hz, fit[0])
            return fit
    mean_hz = len(steps) / times_s[-1]
    raise InputError(
        f"sampled unevenly, at about {mean_hz:.4g} Hz with steps of {steps.min() * unit_s * 1e3:.4g} to "
        f"{steps.max() * unit_s * 1e3:.4g} ms, but an ECG needs an even {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz"
    )


def _unit_s(first: float, step: float, given_hz: float | None) -> float:
    for least, unit_s in UNIX_UNITS:
        if first >= least and step * unit_s < 1:
            return unit_s
    if given_hz is not None:
        # Rows counted one by one, or else the unit under which the column agrees with --fs.
        for unit_s in (1 / given_hz, 1e-3, 1e-6, 1e-9):
            if abs(step * unit_s * given_hz - 1) <= RATE_TOLERANCE:
                return unit_s
    elif step * MIN_FS_HZ > 10:
        raise InputError(
            f"the time column has no unit, and in seconds would mean {1 / step:.4g} Hz; "
            "name it time_ms if it is in milliseconds, or give the sampling rate with --fs"
        )
    return 1.0


def _fit(times_s: Samples, longest_s: float) -> tuple[float, Slots] | None:
    """An even grid on which longer steps are gaps, if every row lies close to it."""
    steps_s = np.diff(times_s)
    gaps = steps_s > longest_s
    if gaps.sum() > MAX_GAP_SHARE * len(steps_s) or steps_s[~gaps].sum() < NO_TIME:
        return None
    strides = np.where(gaps, np.rint(steps_s / steps_s[~gaps].mean()), 1)
    if strides.sum() > MAX_ROWS:
        raise InputError(f"with its gap of {steps_s.max():.4g} s it is over the limit of {MAX_ROWS:,} samples")
    slots = np.concatenate(([0], np.cumsum(strides))).astype(np.int64)
    fs_hz = float(slots[-1] / times_s[-1])
    # A whole rate is nearly always what was meant, if it fits the times as well.
    for rate_hz in (round(fs_hz), fs_hz) if abs(round(fs_hz) - fs_hz) * times_s[-1] <= 1 < fs_hz else (fs_hz,):
        if np.ptp(times_s - slots / rate_hz) <= 2 * MAX_JITTER_S:
            return float(rate_hz), slots
    return None
