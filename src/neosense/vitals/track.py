"""Follows one QRS shape through time."""

from collections.abc import Sequence
from dataclasses import dataclass

from neosense.dsp.history import History
from neosense.vitals.evidence import Qrs, weigh
from neosense.vitals.pan_tompkins import Proposal
from neosense.vitals.profile import FRAME, RECALL_S, SLOT, SLOTS_PER_S, Profile
from neosense.vitals.rhythm import Rhythm
from neosense.vitals.shapes import Shapes

LONGEST_RUN = 13


@dataclass(frozen=True)
class Sighting:
    at: int
    evidence: float
    height: float
    certainty: float


class Track:
    def __init__(self, qrs: Qrs, start: int, shapes: Shapes, profile: Profile) -> None:
        self.qrs = qrs
        self._shapes, self._profile = shapes, profile
        self._rhythm = Rhythm(profile, start // SLOT)
        self._slots = History(round(RECALL_S * SLOTS_PER_S), 3, fill=0, end=start // SLOT)

    def advance(self, stop: int, proposals: Sequence[Proposal]) -> None:
        for start in range(self._rhythm.slot * SLOT, stop, FRAME):
            slots = weigh(start, start + FRAME, self.qrs, proposals, self._shapes, self._profile)
            self._slots.extend(slots)
            self._rhythm.advance(slots[:, 0])

    def promising(self, count: int) -> bool:
        return bool(self._slots.last(count)[:, 0].max() > 0)

    def run(self) -> list[Sighting]:
        run = []
        for link in self._rhythm.likeliest_run(LONGEST_RUN):
            evidence, at, height = self._slots[link.slot].tolist()
            run.append(Sighting(int(at), evidence, height, link.certainty))
        return run
