"""Chains the stages. Pure: samples in, results out, with no thread, clock or file."""

import math

import numpy as np
from numpy.typing import ArrayLike

from neosense.alarms.board import AlarmBoard
from neosense.alarms.table import Situation
from neosense.config import Config
from neosense.dsp.chain import FilterChain
from neosense.dsp.fir import Delay
from neosense.dsp.resample import Framer, Resampler
from neosense.errors import InputError
from neosense.model import MAX_FS_HZ, MIN_FS_HZ, VITALS_PERIOD_S, Beat, Result, Samples, Status, Vitals
from neosense.vitals.contact import Contact
from neosense.vitals.heart import Heart
from neosense.vitals.profile import FRAME, FS_HZ, PROFILES
from neosense.vitals.state import SignalState

LARGEST_MV = 1e9  # beyond this a value is a placeholder or corruption, and counts as a gap


class Pipeline:
    """The whole monitor without its screen.

    `fs_hz` is the sampling rate. `range_mv`, the lowest and highest value that the converter can give, lets
    saturation be told from a quiet signal. How the samples are split into blocks never changes a result.
    """

    def __init__(
        self, fs_hz: float, config: Config | None = None, *, range_mv: tuple[float, float] | None = None
    ) -> None:
        if not MIN_FS_HZ <= fs_hz <= MAX_FS_HZ:
            raise InputError(f"the sampling rate must be from {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz, not {fs_hz:g} Hz")
        if range_mv is not None and not -LARGEST_MV < range_mv[0] < range_mv[1] < LARGEST_MV:
            raise InputError(f"range_mv must be the lowest value and then the highest, not {range_mv}")
        self._fs_hz = fs_hz
        self._config = config or Config()
        self._taken = self._ticks = 0
        self._contact = Contact(fs_hz, range_mv)
        self._filters = FilterChain(fs_hz)
        self._delay_blindness = Delay(self._filters.delay)
        self._resample, self._frames = Resampler(fs_hz, FS_HZ), Framer(FRAME)
        self._heart = self._new_heart()
        self.configure(self._config)
        self.new_baby()

    def configure(self, config: Config) -> None:
        """Change settings while running. The clock and the active alarms carry on."""
        previous, self._config, filters = self._config, config, config.filters
        self._filters.switch(
            mains_hz=filters.mains_hz if filters.comb else None,
            low_pass=filters.low_pass,
            median_s=filters.median_ms / 1000 if filters.median else 0,
        )
        if config.profile != previous.profile:
            self._heart = self._new_heart()
            self._state.start_listening(self._taken / self._fs_hz)

    def new_baby(self) -> None:
        """Forget this baby and its alarms. The clock carries on."""
        self._heart.forget()
        self._state = SignalState(self._taken / self._fs_hz)
        self._alarms = AlarmBoard()

    def process(self, samples_mv: ArrayLike) -> Result:
        """Take the next samples, any number of them, in mV. NaN marks a sample that is missing."""
        block = _checked(samples_mv)
        start_s = (self._taken - self._filters.delay) / self._fs_hz
        vitals: list[Vitals] = []
        beats: list[Beat] = []
        trace = np.empty(len(block))
        done = 0
        while done < len(block):
            due = math.ceil((self._ticks + 1) * VITALS_PERIOD_S * self._fs_hz)
            part = block[done : done + due - self._taken]
            trace[done : done + len(part)] = filtered = self._filters(part)
            beats += self._listen(part, filtered)
            done += len(part)
            self._taken += len(part)
            if self._taken == due:
                self._ticks += 1
                vitals.append(self._vitals(self._ticks * VITALS_PERIOD_S))
        return Result(tuple(vitals), tuple(beats), trace, start_s)

    def _new_heart(self) -> Heart:
        delay_s = self._filters.delay / self._fs_hz + self._resample.delay_s
        return Heart(PROFILES[self._config.profile], self._frames.framed / FS_HZ, delay_s)

    def _listen(self, raw: Samples, filtered: Samples) -> list[Beat]:
        blind = self._delay_blindness(self._contact.extend(raw))
        frames = self._frames(self._resample(np.where(blind, np.nan, filtered)))
        return [beat for frame in frames for beat in self._heart.process(frame, self._contact.uncovered)]

    def _vitals(self, time_s: float) -> Vitals:
        state = self._state
        state.update(time_s, self._heart, self._contact, self._config)
        reading = self._heart.reading if state.status is Status.OK else None
        hr_bpm, beat_to_beat_bpm = (reading.bpm, reading.beat_to_beat_bpm) if reading else (None, None)
        faults = frozenset({"adc_stuck"} if state.status is Status.FAULT else ())
        now = Situation(self._config.limits, state.status, hr_bpm, state.baby_seen, state.blank_s, faults)
        return Vitals(time_s, state.status, hr_bpm, beat_to_beat_bpm, state.quality, self._alarms.update(time_s, now))


def _checked(samples_mv: ArrayLike) -> Samples:
    try:
        block = np.asarray(samples_mv, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"samples must be numbers: {error}") from None
    if block.ndim != 1:
        raise InputError(f"samples must be one channel in a flat array, not an array of shape {block.shape}")
    return np.where(np.abs(block) < LARGEST_MV, block, np.nan)
