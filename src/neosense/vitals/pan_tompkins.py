"""Proposes beats."""

from dataclasses import dataclass

import numpy as np

from neosense.dsp import fir
from neosense.dsp.fir import Fir
from neosense.dsp.history import History
from neosense.model import Samples
from neosense.vitals.profile import FRAME, FS_HZ, Profile, samples

NOISE_QUANTILE = 0.3  # low enough to fall between the beats at 300 bpm
THRESHOLD = 1.3  # times the noise level
SMALLEST_HEIGHT = 0.25  # mV/s


@dataclass(frozen=True)
class Proposal:
    at: int  # sample number, with the detector's delay taken off
    height: float  # RMS slope in the pass band, mV/s
    clearance: float  # height over the noise level


class PanTompkins:
    """Band-pass, differentiate, square, integrate, and take the peaks above an adaptive threshold."""

    def __init__(self, profile: Profile) -> None:
        band = fir.band_pass(fir.odd_length(profile.band_span_s, FS_HZ), *profile.band_hz, FS_HZ)
        self._slope = Fir(np.convolve(band, [FS_HZ / 2, 0, -FS_HZ / 2]))
        width = fir.odd_length(profile.integration_s, FS_HZ)
        self._integrate = Fir(np.full(width, 1 / width))
        self._spacing = samples(profile.peak_spacing_s)
        self._noise_span = samples(profile.background_s)
        self._energy = History(self._noise_span)
        self.lag = self._slope.delay + self._integrate.delay + self._spacing

    def propose(self, frame: Samples) -> list[Proposal]:
        """Take the next frame; returns the peaks in the frame that ended `lag` samples ago."""
        self._energy.extend(self._integrate(self._slope(frame) ** 2))
        energy, spacing = self._energy.last(FRAME + 2 * self._spacing), self._spacing
        middle = energy[spacing:-spacing]
        tops = (middle > energy[spacing - 1 : -spacing - 1]) & (middle >= energy[spacing + 1 : -spacing + 1])
        proposals = []
        for i in np.flatnonzero(tops & (middle > SMALLEST_HEIGHT**2)).tolist():
            if middle[i] >= energy[i : i + 2 * spacing + 1].max():
                height = float(middle[i]) ** 0.5
                if (clearance := height / self._noise_level()) > THRESHOLD:
                    proposals.append(Proposal(self._energy.end - FRAME - self.lag + i, height, clearance))
        return proposals

    def _noise_level(self) -> float:
        recent = self._energy.last(self._noise_span)
        known = np.sort(recent[~np.isnan(recent)])
        return float(known[int(NOISE_QUANTILE * len(known))]) ** 0.5 + SMALLEST_HEIGHT / 10
