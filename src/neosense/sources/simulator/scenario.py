"""What happens in a simulated scene. Vary one with `dataclasses.replace`."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from neosense.errors import InputError
from neosense.model import Samples
from neosense.sources.simulator.artefacts import Artefact

MAX_RATE_BPM = 400.0
MAX_DURATION_S = 48 * 3600.0

Course = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Scenario:
    name: str = "custom"
    duration_s: float = 60.0  # of a recording; a live simulation goes on

    # (time_s, bpm) points joined by straight lines, the ends held; 0 is a stopped heart. See also `steps`.
    rate_bpm: Course = ((0.0, 140.0),)
    variation: float = 0.015  # SD of the RR interval, as a share of it

    # (laid down, lifted) times. Empty for a mattress that stays empty.
    on_mattress_s: tuple[tuple[float, float], ...] = ((0.0, math.inf),)
    contact_mv: float = 6.0  # the transient on laying down and lifting; by default it clips the ADC

    qrs_mv: float = 1.0  # the R wave's height; negative for an inverted lead
    qrs_s: float = 0.045
    p_share: float = 0.1  # heights as shares of the R wave's
    t_share: float = 0.2

    breaths_per_min: float = 48.0
    breathing_mv: float = 0.08

    hum_mv: float = 0.1  # amplitude at the ADC while the sensors are covered
    empty_hum_mv: float = 1.6  # and while they are not
    noise_mv: float = 0.006  # RMS of the electronics' own noise

    artefacts: tuple[Artefact, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < self.duration_s <= MAX_DURATION_S:
            raise InputError(f"the duration must be over 0 and at most {MAX_DURATION_S:g} s, not {self.duration_s:g}")
        if not self.rate_bpm or not all(0 <= bpm <= MAX_RATE_BPM for _, bpm in self.rate_bpm):
            raise InputError(f"rate_bpm needs (time_s, bpm) points with rates from 0 to {MAX_RATE_BPM:g}")
        if any(later < earlier for (earlier, _), (later, _) in pairwise(self.rate_bpm)):
            raise InputError("the points of rate_bpm must be in time order")
        if any(later <= earlier for earlier, later in pairwise(t for span in self.on_mattress_s for t in span)):
            raise InputError("the spans of on_mattress_s must be in time order and apart")

    def rate_at(self, t_s: Samples) -> Samples:
        times_s, rates_bpm = zip(*self.rate_bpm, strict=True)
        return np.asarray(np.interp(t_s, times_s, rates_bpm))

    def breath(self, t_s: Samples) -> Samples:
        """How full the chest is, from -1 to 1."""
        return np.sin(2 * np.pi * self.breaths_per_min / 60 * t_s)

    def is_on_mattress(self, time_s: float) -> bool:
        return any(down_s <= time_s < up_s for down_s, up_s in self.on_mattress_s)


def steps(*levels: tuple[float, float]) -> Course:
    """A rate course that jumps to each (time_s, bpm) and stays there until the next."""
    course = [levels[0]]
    for (_, before_bpm), (time_s, bpm) in pairwise(levels):
        course += [(time_s, before_bpm), (time_s, bpm)]
    return tuple(course)
