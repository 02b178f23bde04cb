"""Finds a QRS shape from scratch."""

from collections.abc import Sequence

import numpy as np

from neosense.vitals.evidence import Qrs
from neosense.vitals.pan_tompkins import Proposal
from neosense.vitals.profile import FRAME, FS_HZ, RECALL_S, Profile, samples
from neosense.vitals.rate import sure_part
from neosense.vitals.shapes import Shapes
from neosense.vitals.track import Track

SEED_CLEARANCE = 3.0
ALIKE = 6.0
FOUND = 30.0
SMALLEST_MV = 0.03
LOG = None


def search(seed: Proposal, proposals: Sequence[Proposal], stop: int, shapes: Shapes, profile: Profile, known: Qrs | None) -> Track | None:
    shape = shapes.at(seed.at)
    if seed.clearance < SEED_CLEARANCE or np.isnan(shape[0]):
        return None
    reach = samples(profile.reach_s)
    peers = [p for p in proposals if p.at < seed.at - samples(profile.shortest_interval_s) and 0.6 < p.height / seed.height < 1.7]
    if len(peers) < 2:
        return None
    near = np.array([shapes.span(p.at - reach, p.at + reach + 1) for p in peers])
    odds = np.nan_to_num(shapes.likeness(near, shape, np.array([shapes.background(p.at) for p in peers])[:, None]))
    best = odds.max(1)
    alike = np.flatnonzero(best > ALIKE)
    if len(alike) < 2 or best[alike].sum() < FOUND:
        return None
    qrs = Qrs(np.mean([shape, *near[alike, odds.argmax(1)[alike]]], axis=0), float(np.median([seed.height, *(peers[i].height for i in alike)])))
    if not plausible(qrs, known, shapes):
        return None
    first = peers[alike[0]].at - reach
    track = Track(qrs, stop - -(-(stop - first) // FRAME) * FRAME, shapes, profile)
    track.advance(stop, proposals)
    run = sure_part(track.run())
    if len(run) < 3:
        return None
    taller = sum(run[-1].at < p.at and p.height > 1.3 * qrs.height and min(abs(p.at - b.at) for b in run) > 2 * reach for p in proposals)
    if taller >= (len(run) - 1) / 2 and profile.odd_beat_bias < 0:
        return None
    return track


def plausible(qrs: Qrs, known: Qrs | None, shapes: Shapes) -> bool:
    size = np.ptp(shapes.waveform(qrs.shape))
    if size < SMALLEST_MV:
        return False
    if known and qrs.height < 0.17 * known.height:
        return False
    return bool(np.sqrt(np.sum(qrs.shape**2 * shapes.hz**2) / np.sum(qrs.shape**2)) > shapes.hz[0] * 1.35)
