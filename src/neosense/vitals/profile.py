"""The analysis clock, and what differs between a newborn's heart and an adult's."""

from dataclasses import dataclass

# Every recording is analysed at one rate, so the detector cannot work at 250 Hz and fail at 1 kHz.
FS_HZ = 480
SLOT = 5  # samples; the rhythm is followed in slots of about 10 ms
FRAME = 40  # samples; the analysis advances a twelfth of a second at a time
SLOTS_PER_S = FS_HZ // SLOT
RECALL_S = 7.0  # how far back a new QRS shape is looked for: three beats at 30 bpm, and a margin


def samples(seconds: float) -> int:
    return round(seconds * FS_HZ)


@dataclass(frozen=True)
class Profile:
    # Pan-Tompkins
    band_hz: tuple[float, float]
    band_span_s: float
    integration_s: float
    peak_spacing_s: float
    # Shape
    window_s: float  # holds the widest QRS
    shape_bands_hz: tuple[float, ...]  # edges of the bands whose noise comes and goes separately
    background_s: float
    reach_s: float  # how far from a proposal its QRS may lie
    # Rhythm
    shortest_interval_s: float
    irregular_share: float  # of intervals that bear no relation to the one before
    settle_s: float  # how long a beat waits for a rival before it is reported
    average_s: float  # the least that the displayed rate averages over
    # Beats of another shape
    odd_beat_bias: float


PROFILES = {
    "neonate": Profile(
        band_hz=(14, 40),
        band_span_s=0.09,
        integration_s=0.04,
        peak_spacing_s=0.035,
        window_s=0.133,
        shape_bands_hz=(6, 17, 44, 82),
        background_s=1.0,
        reach_s=0.03,
        shortest_interval_s=0.17,
        irregular_share=0.02,
        settle_s=0.0,
        average_s=1.5,
        odd_beat_bias=-8,
    ),
    "adult": Profile(
        band_hz=(6, 22),
        band_span_s=0.2,
        integration_s=0.1,
        peak_spacing_s=0.1,
        window_s=0.2,
        shape_bands_hz=(4, 11, 24, 46),
        background_s=2.0,
        reach_s=0.05,
        shortest_interval_s=0.22,
        irregular_share=0.15,
        settle_s=0.3,
        average_s=3.0,
        odd_beat_bias=0,
    ),
}
