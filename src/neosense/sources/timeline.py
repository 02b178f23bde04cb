"""Lays numbered conversions on an unbroken time base."""

import numpy as np
from numpy.typing import NDArray

from neosense.model import Block, Samples
from neosense.records.gaps import HUM_WINDOW_S, bridge

MAX_BLOCK_S = 60.0  # a long outage is handed over in pieces, so memory stays bounded


class Timeline:
    """Missed slots are counted; short runs of them are bridged and long ones become NaN."""

    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._slots: NDArray[np.int64] = np.empty(0, np.int64)
        self._mv: Samples = np.empty(0)
        self._last_slot: int | None = None
        self._past = np.full(round(HUM_WINDOW_S * fs_hz), np.nan)  # what a bridge needs to start from

    def add(self, slots: NDArray[np.int64], mv: Samples) -> None:
        """Slots must rise, within a call and from one to the next."""
        self._slots, self._mv = np.append(self._slots, slots), np.append(self._mv, mv)

    def take(self) -> Block:
        if not len(self._slots):
            return Block(np.empty(0))
        if self._last_slot is None:
            self._last_slot = int(self._slots[0]) - 1
        places, longest = self._slots - self._last_slot, round(MAX_BLOCK_S * self._fs_hz)
        count = int(np.searchsorted(places, longest, side="right"))
        mv = np.full(places[count - 1] if count else longest, np.nan)
        mv[places[:count] - 1] = self._mv[:count]
        self._slots, self._mv = self._slots[count:], self._mv[count:]
        joined = bridge(np.append(self._past, mv), self._fs_hz)
        self._last_slot, self._past = self._last_slot + len(mv), joined[len(mv) :]
        return Block(joined[len(self._past) :], missed=len(mv) - count)
