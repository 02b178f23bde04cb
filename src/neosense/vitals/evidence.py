"""Weighs each moment: the log odds that a beat fell there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neosense.model import Samples
from neosense.vitals.pan_tompkins import Proposal
from neosense.vitals.profile import SLOT, Profile, samples
from neosense.vitals.shapes import Shapes

FLOOR, CEILING = -12.0, 30.0
ODD_GAIN, ODD_SMALL, ODD_CAP = 5.0, 10.0, 20.0


@dataclass
class Qrs:
    """What is remembered of this baby's beats."""

    shape: Samples
    height: float


def odd_beat(proposal: Proposal, qrs: Qrs, shapes: Shapes, profile: Profile) -> float:
    size = np.log(proposal.height / qrs.height)
    slopes = np.diff(shapes.trace.span(proposal.at - shapes.half, proposal.at + shapes.half)[::4])
    swing = min(slopes.max(), -slopes.min()) / np.abs(slopes).max()
    if not swing > 0.3:
        return FLOOR
    return float(
        profile.odd_beat_bias + ODD_GAIN * np.log(min(proposal.clearance, ODD_CAP)) - ODD_SMALL * max(0, abs(size) - 0.4)
    )


def weigh(start: int, stop: int, qrs: Qrs, proposals: Sequence[Proposal], shapes: Shapes, profile: Profile) -> Samples:
    """For each slot between two samples: its log odds, the sample where they peak, and the proposal's height."""
    odds = shapes.likeness(shapes.span(start, stop), qrs.shape, shapes.background(stop))
    odds[np.isnan(odds)] = 0
    proposed = np.zeros(stop - start)
    reach = samples(profile.reach_s)
    for proposal in reversed(proposals):
        if proposal.at + reach < start:
            break
        i = proposal.at - start
        proposed[max(0, i - reach) : i + reach + 1] = proposal.height
        if 0 <= i < len(odds):
            odds[i] = max(odds[i], odd_beat(proposal, qrs, shapes, profile))
    odds = np.clip(odds, FLOOR, np.where(proposed > 0, 10 * CEILING, 0)).reshape(-1, SLOT)
    peaks = odds.argmax(1) + np.arange(0, stop - start, SLOT)
    return np.array([np.log(np.exp(odds).mean(1)), start + peaks, proposed[peaks]]).T
