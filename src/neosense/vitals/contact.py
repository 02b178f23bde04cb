"""What the unfiltered signal says about the sensors and the converter."""

import numpy as np

from neosense.dsp.history import History
from neosense.model import Samples

WINDOW_S = 0.25
SATURATED_S = 0.05  # a clipped R wave leaves the rail sooner than this
STUCK_S = 2.5  # a working converter never repeats one value for this long, even between beats at 30 bpm
HUM_CHANGE = 3.0  # covering or uncovering the sensors changes the hum by more than this; a baby's wriggle, by less


class Contact:
    """Covered sensors pick up little hum; uncovered ones pick up much, or saturate."""

    def __init__(self, fs_hz: float, range_mv: tuple[float, float] | None) -> None:
        self._fs_hz = fs_hz
        low, high = range_mv or (-np.inf, np.inf)
        margin = (high - low) * 1e-4 if range_mv else 0
        self._rails = low + margin, high - margin
        self._raw = History(round(STUCK_S * fs_hz))
        self._on_rail = 0
        self._blind = History(round(STUCK_S * fs_hz), fill=0)
        self._hum_mv = 0.0
        self._covered_hum_mv = self._uncovered_hum_mv = 0.0
        self.uncovered = self.arrived = False

    def extend(self, block: Samples) -> Samples:
        """Take raw samples; returns 1 for those that can show no beat, in a gap or a saturation, else 0."""
        count = np.arange(1, len(block) + 1)
        railed = (block <= self._rails[0]) | (block >= self._rails[1])
        on_rail = count - np.maximum.accumulate(np.where(railed, -self._on_rail, count))
        self._on_rail = int(on_rail[-1])
        blind = (np.isnan(block) | (on_rail > SATURATED_S * self._fs_hz)).astype(float)
        self._raw.extend(block)
        self._blind.extend(blind)
        return blind

    @property
    def stuck(self) -> bool:
        return bool(np.ptp(self._raw.last(round(STUCK_S * self._fs_hz))) == 0)

    @property
    def blind(self) -> bool:
        return bool(self._blind.last(round(2 * WINDOW_S * self._fs_hz)).mean() > 0.5)

    def assess(self, mains_hz: float, empty_hum_mv: float, beating: bool) -> None:
        raw = self._raw.last(round(WINDOW_S * self._fs_hz))
        window = np.hanning(len(raw))
        tone = np.exp(2j * np.pi * mains_hz / self._fs_hz * np.arange(len(raw)))
        hum_mv = float(2 * abs((raw - raw.mean()) * window @ tone) / window.sum())
        self.arrived = False
        if np.isnan(hum_mv) or self.blind:
            return
        if beating:
            self.uncovered = False
            self._covered_hum_mv += 0.05 * (hum_mv - self._covered_hum_mv) if self._covered_hum_mv else hum_mv
        elif not self.uncovered:
            self.uncovered = hum_mv > max(empty_hum_mv, HUM_CHANGE * self._covered_hum_mv)
            self._uncovered_hum_mv = hum_mv
        elif hum_mv * HUM_CHANGE < self._uncovered_hum_mv:
            self.uncovered, self.arrived, self._covered_hum_mv = False, True, hum_mv
        else:
            self._uncovered_hum_mv += 0.2 * (hum_mv - self._uncovered_hum_mv)
