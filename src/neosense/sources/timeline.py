"""Lays numbered conversions on an unbroken time base."""

import numpy as np
from numpy.typing import NDArray

from neosense.model import Block, Samples
from neosense.records.gaps import bridge

MAX_BLOCK_S = 60.0  # a long outage is handed over in pieces, so memory stays bounded


class Timeline:
    """Missed slots are counted; short runs of them are bridged and long ones become NaN."""

    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._slots: NDArray[np.int64] = np.empty(0, np.int64)
        self._mv: Samples = np.empty(0)
        self._last_slot: int | None = None
        self._last_mv = np.nan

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
        # Place 0 is the sample before this block, from which a bridge may have to start.
        mv = np.full(1 + (places[count - 1] if count else longest), np.nan)
        mv[0], mv[places[:count]] = self._last_mv, self._mv[:count]
        self._slots, self._mv = self._slots[count:], self._mv[count:]
        self._last_slot, self._last_mv = self._last_slot + len(mv) - 1, mv[-1]
        return Block(bridge(mv, self._fs_hz)[1:], missed=len(mv) - 1 - count)
