"""Mends dropouts that are too short to matter."""

from functools import cache

import numpy as np

from neosense.model import Samples

MAX_BRIDGE_S = 0.02  # half a newborn's QRS: a longer bridge could hide a whole beat
HUM_WINDOW_S = 0.2  # the shortest in which 50 and 60 Hz can be told apart
HUM_HZ = (50, 60, 100, 120, 150, 180)


def bridge(values: Samples, fs_hz: float) -> Samples:
    """Fill each short run of NaN. Longer runs, and those at either end, stay.

    A bridge is a straight line that carries on the hum before it. Left out, the hum would leave a notch the size
    and width of a QRS once the comb had taken the rest, and a sampler that stumbled twice a second would read 120.
    """
    edges = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False)).reshape(-1, 2)
    firsts, ends = edges.T
    short = (firsts > 0) & (ends < len(values)) & (ends - firsts <= round(MAX_BRIDGE_S * fs_hz))
    if not short.any():
        return values
    mended, predictor = values.copy(), _hum_predictor(fs_hz)
    window = predictor.shape[1]
    for first, end in edges[short].tolist():
        count, before = end - first + 2, mended[max(0, first - window) : first]
        hum = np.nan_to_num(predictor[:count] @ before) if len(before) == window else np.zeros(count)
        mended[first:end] = (hum + np.linspace(mended[first - 1] - hum[0], mended[end] - hum[-1], count))[1:-1]
    return mended


@cache
def _hum_predictor(fs_hz: float) -> Samples:
    """Maps a window of samples to the hum from its last sample on, by a Hann-weighted least-squares fit."""
    window = round(HUM_WINDOW_S * fs_hz)
    time_s = np.arange(window + round(MAX_BRIDGE_S * fs_hz) + 1) / fs_hz
    phases = 2 * np.pi * np.outer(time_s, [hz for hz in HUM_HZ if 2 * hz < fs_hz])
    tones, weights = np.hstack([np.cos(phases), np.sin(phases)]), np.sqrt(np.hanning(window))
    fit = np.linalg.pinv(weights[:, None] * np.hstack([tones, np.vander(time_s, 2)])[:window]) * weights
    return np.asarray(tones[window - 1 :] @ fit[: tones.shape[1]])
