"""Finds a QRS from scratch: a shape that could be one, recurs, and keeps a rhythm."""

from collections.abc import Sequence
from statistics import fmean, median

import numpy as np

from neosense.vitals.evidence import Qrs, is_heart_made
from neosense.vitals.pan_tompkins import Proposal
from neosense.vitals.profile import FRAME, Profile, samples
from neosense.vitals.rate import FEWEST_BEATS, sure_part
from neosense.vitals.shapes import Outline, Shapes
from neosense.vitals.track import ALIKE_ODDS, Sighting, Track

SEED_CLEARANCE = 3.0
PEER_HEIGHTS = (0.6, 1.7)  # breathing swells and shrinks a QRS by less than this
RECURRENCE_ODDS = 22.0  # that a shape's repeats must earn between them
TYPICAL_REBOUND = 0.15
ATYPICAL_ODDS = 20.0  # recorded electrode motion repeats itself too, but earns under 17 each time
LASTING_BEATS = 8
SMALLEST_QRS_MV = 0.03
TALLEST_P_WAVE_MV = 0.25
SMALLEST_SHARE, SMALLEST_BLUNT_SHARE = 0.17, 0.4  # of the remembered QRS; below that it is the atria beating alone
BLUNTEST_SHARE = 0.55  # of the remembered sharpness
TALLER = 1.3


class Search:
    def __init__(self, shapes: Shapes, profile: Profile) -> None:
        self._shapes, self._profile = shapes, profile
        self._reach = samples(profile.reach_s)

    def is_promising(self, seed: Proposal) -> bool:
        """Whether a proposal is clear enough to be tried as a model of the QRS."""
        return seed.clearance >= SEED_CLEARANCE and not np.isnan(self._shapes.at(seed.at)[0])

    def could_be_qrs(self, qrs: Qrs, known: Qrs | None) -> bool:
        outline, profile = self._shapes.outline(qrs.shape), self._profile
        blunt = outline.sharpness_hz < profile.p_wave_hz
        if not is_heart_made(outline, profile):
            return False
        if outline.size_mv < (TALLEST_P_WAVE_MV if blunt else SMALLEST_QRS_MV):
            return False
        if known is None:
            return True
        if qrs.height < known.height * (SMALLEST_BLUNT_SHARE if blunt and profile.steady_shape else SMALLEST_SHARE):
            return False
        bluntest_hz = BLUNTEST_SHARE * self._shapes.outline(known.shape).sharpness_hz
        return not profile.steady_shape or outline.sharpness_hz > bluntest_hz

    def grow(self, seed: Proposal, proposals: Sequence[Proposal], now: int, known: Track | None) -> Track | None:
        """Take `seed` for a beat and go over the last few seconds again; a track, if that tells a convincing story."""
        repeats = self._repeats(seed, proposals)
        if not repeats:
            return None
        qrs = Qrs(
            np.mean([self._shapes.at(repeat.at) for repeat in repeats], axis=0),
            median(repeat.height for repeat in repeats),
        )
        if not self.could_be_qrs(qrs, known.qrs if known else None):
            return None
        start = now + (repeats[0].at - self._reach - now) // FRAME * FRAME
        track = Track(qrs, known.irregularity if known else 0, start, self._shapes, self._profile)
        track.advance(now, proposals)
        run = sure_part(track.run())
        if len(run) < FEWEST_BEATS or self._overshadowed(run, qrs, proposals):
            return None
        return track if self._convincing(run, self._shapes.outline(qrs.shape)) else None

    def _repeats(self, seed: Proposal, proposals: Sequence[Proposal]) -> list[Proposal]:
        """The seed and the earlier proposals like it, each moved to its best fit; nothing if they are too few."""
        latest = seed.at - samples(self._profile.shortest_interval_s)
        peers = [p for p in proposals if p.at < latest and PEER_HEIGHTS[0] < p.height / seed.height < PEER_HEIGHTS[1]]
        if len(peers) < FEWEST_BEATS - 1:
            return []
        near = np.array([self._shapes.span(p.at - self._reach, p.at + self._reach + 1) for p in peers])
        backgrounds = np.array([self._shapes.background(p.at) for p in peers])[:, None]
        odds = np.nan_to_num(self._shapes.likeness(near, self._shapes.at(seed.at), backgrounds))
        best, shifts = odds.max(1), (odds.argmax(1) - self._reach).tolist()
        alike = np.flatnonzero(best > ALIKE_ODDS)
        if len(alike) < FEWEST_BEATS - 1 or best[alike].sum() < RECURRENCE_ODDS:
            return []
        return [*(Proposal(peers[i].at + shifts[i], peers[i].height, peers[i].clearance) for i in alike), seed]

    def _convincing(self, run: Sequence[Sighting], outline: Outline) -> bool:
        """A typical QRS is believed at once. A wide one must also last, and anything else must be very clear."""
        believable = outline.sharpness_hz > self._profile.typical_hz or len(run) >= LASTING_BEATS
        return (believable and outline.rebound > TYPICAL_REBOUND) or fmean(beat.odds for beat in run) > ATYPICAL_ODDS

    def _overshadowed(self, run: Sequence[Sighting], qrs: Qrs, proposals: Sequence[Proposal]) -> bool:
        """P and T waves recur in rhythm too, but with something taller between every two."""
        taller = [
            p
            for p in proposals
            if p.at > run[-1].at
            and p.height > TALLER * qrs.height
            and min(abs(p.at - beat.at) for beat in run) > 2 * self._reach
        ]
        return 2 * len(taller) >= len(run) - 1
