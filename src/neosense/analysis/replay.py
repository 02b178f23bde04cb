"""Runs the monitor over a whole recording, as fast as it will go."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from neosense.config import Config
from neosense.model import Result, Samples, SignalInfo
from neosense.pipeline import Pipeline


def replay(blocks: Iterable[Samples], info: SignalInfo, config: Config | None = None) -> Iterator[Result]:
    return map(Pipeline(info.fs_hz, config, range_mv=info.range_mv).process, blocks)


@dataclass(frozen=True)
class Shown:
    """What the monitor told its users, as arrays."""

    time_s: Samples
    hr_bpm: Samples  # NaN while there was no number
    beats_s: Samples

    @classmethod
    def gather(cls, results: Iterable[Result]) -> "Shown":
        time_s, hr_bpm, beats_s = [], [], []
        for result in results:
            time_s += [vitals.time_s for vitals in result.vitals]
            hr_bpm += [np.nan if vitals.hr_bpm is None else vitals.hr_bpm for vitals in result.vitals]
            beats_s += [beat.time_s for beat in result.beats]
        return cls(np.array(time_s), np.array(hr_bpm), np.array(beats_s))
