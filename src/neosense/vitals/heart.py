"""Chains proposing, weighing and deciding, a frame at a time."""

from collections import deque

import numpy as np

from neosense.model import Samples
from neosense.vitals import rate
from neosense.vitals.pan_tompkins import PanTompkins, Proposal
from neosense.vitals.profile import FRAME, FS_HZ, RECALL_S, SLOT, Profile, samples
from neosense.vitals.rate import Reading
from neosense.vitals.search import search
from neosense.vitals.shapes import Shapes
from neosense.vitals.track import Sighting, Track

LEARN = 0.1


class Heart:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._detector = PanTompkins(profile)
        self._shapes = Shapes(profile)
        lag = max(self._detector.lag + samples(profile.reach_s), self._shapes.half)
        self.now = -SLOT * -(-lag // SLOT)
        self._proposals: deque[Proposal] = deque()
        self.forget()

    def forget(self) -> None:
        self._proposals.clear()
        self._track: Track | None = None
        self._reading: Reading | None = None
        self.last_beat = -FS_HZ

    @property
    def reading(self) -> Reading | None:
        return self._reading if self._reading and self.now < self._reading.expires else None

    def visibility(self) -> float | None:
        return self._shapes.visibility(self._track.qrs.shape, self._shapes.background(self.now)) if self._track else None

    def process(self, frame: Samples) -> list[int]:
        self._shapes.extend(frame)
        self._proposals.extend(self._detector.propose(frame))
        self.now += FRAME
        while self._proposals and self._proposals[0].at < self.now - samples(RECALL_S - 0.5):
            self._proposals.popleft()
        beats = []
        if self._track:
            self._track.advance(self.now, self._proposals)
            if self._track.promising((FRAME + samples(self._profile.settle_s)) // SLOT):
                beats += self._follow(self._track)
        if track := self._search():
            self._track = track
            beats += self._follow(track)
        return beats

    def _search(self) -> Track | None:
        for seed in self._proposals:
            if self.now - FRAME <= seed.at + SLOT < self.now:
                known = self._track.qrs if self._track else None
                reading = self.reading
                if known and reading and self.now - reading.at < 2.2 * 60 / reading.bpm * FS_HZ:
                    if seed.height < 2 * known.height or self._profile.odd_beat_bias >= 0:
                        continue
                if track := search(seed, self._proposals, self.now, self._shapes, self._profile, known):
                    return track
        return None

    def _follow(self, track: Track) -> list[int]:
        run = track.run()
        settled = self.now - samples(self._profile.settle_s)
        if run and run[0].at > settled:
            run = run[1:]
        if reading := rate.read(run, self._profile):
            self._reading = reading
        if len(run) < 3 or run[1].certainty < 0.8 or not self.reading:
            return []
        beats = []
        for beat in reversed(run):
            if beat.evidence > 0 and beat.at >= self.last_beat + samples(self._profile.shortest_interval_s):
                self.last_beat = beat.at
                self._learn(track, beat)
                beats.append(beat.at + int(np.abs(self._shapes.waveform(track.qrs.shape)).argmax()) - self._shapes.half)
        return beats

    def _learn(self, track: Track, beat: Sighting) -> None:
        shape, qrs = self._shapes.at(beat.at), track.qrs
        odds = float(self._shapes.likeness(shape, qrs.shape, self._shapes.background(beat.at)))
        if odds > 5:
            share = LEARN * min(1, odds / 25) ** 2
            qrs.shape = qrs.shape + share * (shape - qrs.shape)
            qrs.height += share * (beat.height - qrs.height)
