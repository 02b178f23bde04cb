"""Turns a run of beats into a number, or declines to."""

from collections.abc import Sequence
from dataclasses import dataclass

from neosense.vitals.profile import FS_HZ, Profile
from neosense.vitals.track import Sighting

SURE = 0.95
SEEN = 2.0
HOLD_S = (2.0, 2.7)


@dataclass(frozen=True)
class Reading:
    bpm: float
    beat_to_beat_bpm: float
    at: int
    expires: int


def sure_part(run: Sequence[Sighting]) -> list[Sighting]:
    return [beat for beat in run if beat.certainty >= SURE]


def read(run: Sequence[Sighting], profile: Profile) -> Reading | None:
    beats = sure_part(run)
    if len(beats) < 3 or beats[0].evidence < SEEN:
        return None
    spans_s = {n: (beats[0].at - beats[n].at) / FS_HZ for n in range(2, len(beats), 2)}
    quick = next((n for n, span_s in spans_s.items() if span_s >= profile.average_s), max(spans_s))
    interval_s = quick_s = spans_s[quick] / quick
    for n, span_s in spans_s.items():
        if n > quick and span_s <= 4 and abs(span_s / n / quick_s - 1) < 0.03:
            interval_s = span_s / n
    hold_s = min(max(2.3 * interval_s, HOLD_S[0]), HOLD_S[1])
    return Reading(60 / interval_s, 60 * FS_HZ / (beats[0].at - beats[1].at), beats[0].at, beats[0].at + round(hold_s * FS_HZ))
