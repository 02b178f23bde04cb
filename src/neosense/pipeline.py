"""Chains the stages. Pure: samples in, results out, with no thread, clock or file."""

import math

import numpy as np
from numpy.typing import ArrayLike

from neosense.alarms.board import AlarmBoard
from neosense.alarms.table import Situation
from neosense.config import Config
from neosense.dsp.chain import FilterChain
from neosense.dsp.fir import Overlap
from neosense.dsp.resample import Resampler
from neosense.errors import InputError
from neosense.model import MAX_FS_HZ, MIN_FS_HZ, VITALS_PERIOD_S, Beat, Result, Samples, Status, Vitals
from neosense.vitals.contact import Contact
from neosense.vitals.heart import Heart
from neosense.vitals.profile import FRAME, FS_HZ, PROFILES


class Pipeline:
    def __init__(self, fs_hz: float, config: Config | None = None, *, range_mv: tuple[float, float] | None = None) -> None:
        if not MIN_FS_HZ <= fs_hz <= MAX_FS_HZ:
            raise InputError(f"the sampling rate must be from {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz, not {fs_hz:g} Hz")
        self._fs_hz = fs_hz
        self._config = config or Config()
        self._filters = FilterChain(fs_hz)
        self._blind = Overlap(self._filters.delay)
        self._resampler = Resampler(fs_hz, FS_HZ)
        self._delay_s = self._filters.delay / fs_hz + self._resampler.delay_s
        self._contact = Contact(fs_hz, range_mv)
        self._waiting = np.empty(0)
        self._taken = self._frames = self._ticks = self._origin = 0
        self._heart = Heart(PROFILES[self._config.profile])
        self.configure(self._config)
        self.new_baby()

    def configure(self, config: Config) -> None:
        if config.profile != self._config.profile:
            self._heart, self._origin = Heart(PROFILES[config.profile]), self._frames * FRAME
        self._config, f = config, config.filters
        self._filters.switch(mains_hz=f.mains_hz if f.comb else None, low_pass=f.low_pass, median_s=f.median * f.median_ms / 1000)

    def new_baby(self) -> None:
        self._heart.forget()
        self._board = AlarmBoard()
        self._seen = False
        self._number_s = self._since_s = self._taken / self._fs_hz
        self._lost = False
        self._vis: list[float] = []

    def process(self, samples_mv: ArrayLike) -> Result:
        block = np.asarray(samples_mv, dtype=float)
        start_s = (self._taken - self._filters.delay) / self._fs_hz
        vitals: list[Vitals] = []
        beats: list[Beat] = []
        trace = [np.empty(0)]
        while len(block):
            due = math.ceil((self._ticks + 1) * VITALS_PERIOD_S * self._fs_hz)
            part, block = block[: due - self._taken], block[due - self._taken :]
            self._taken += len(part)
            blind = self._blind(self._contact.extend(part))[: len(part)]
            trace.append(self._filters(part))
            self._waiting = np.concatenate([self._waiting, self._resampler(np.where(blind, np.nan, trace[-1]))])
            while len(self._waiting) >= FRAME:
                frame, self._waiting = self._waiting[:FRAME], self._waiting[FRAME:]
                self._frames += 1
                for at in self._heart.process(frame):
                    beats.append(Beat((at + self._origin) / FS_HZ - self._delay_s, self._frames * FRAME / FS_HZ))
                    self._since_s = beats[-1].time_s
            if self._taken == due:
                self._ticks += 1
                vitals.append(self._vitals(self._ticks * VITALS_PERIOD_S))
        return Result(tuple(vitals), tuple(beats), np.concatenate(trace), start_s)

    def _vitals(self, time_s: float) -> Vitals:
        reading, contact = self._heart.reading, self._contact
        contact.assess(self._config.filters.mains_hz, self._config.mattress.empty_hum_mv, reading is not None)
        self._seen |= bool(reading) or contact.arrived
        vis = self._heart.visibility()
        self._vis = [*self._vis[-15:], 20 if vis is None else vis]
        if stuck := contact.stuck:
            status, reading = Status.FAULT, None
        elif reading:
            status, self._number_s = Status.OK, time_s
        elif contact.uncovered or contact.blind:
            status, self._since_s = Status.NO_CONTACT if self._seen else Status.WAITING, time_s
            if not self._lost:
                self._heart.forget()
        elif np.median(self._vis) < 12:
            status = Status.NOISY
        elif time_s - self._since_s >= self._config.limits.asystole_s:
            status = Status.NO_HEARTBEAT
        else:
            status = Status.SEARCHING
        self._lost = status in (Status.NO_CONTACT, Status.WAITING)
        bpm = reading.bpm if reading else None
        now = Situation(self._config.limits, status, bpm, self._seen, time_s - self._number_s, frozenset(["adc_stuck"] * stuck))
        return Vitals(time_s, status, bpm, reading.beat_to_beat_bpm if reading else None, min(1, (vis or 0) / 30), self._board.update(time_s, now))
