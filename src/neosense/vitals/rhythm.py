"""Finds the run of beats that best explains the evidence, and how sure that is."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from neosense.dsp.history import History
from neosense.model import Samples
from neosense.vitals.profile import RECALL_S, SLOTS_PER_S, Profile

LONGEST_INTERVAL_S = 2.6
STEADY_SPREAD, DRIFT_SPREAD, DRIFT_SHARE = 0.035, 0.12, 0.12
STARTS = 1e-6  # the chance, in each slot, that a heart appears
STOPS = 1e-3  # the chance that a beat is the last
SAME_INTERVAL = 0.12


@dataclass(frozen=True)
class Link:
    """A beat in the likeliest run, newest first."""

    slot: int
    certainty: float  # that the intervals from the newest beat back to this one are right


@cache
def _model(profile: Profile) -> tuple[Samples, Samples, Samples, Samples]:
    lengths = np.arange(int(profile.shortest_interval_s * SLOTS_PER_S), LONGEST_INTERVAL_S * SLOTS_PER_S, dtype=float)
    change = np.log(lengths / lengths[:, None])

    def bell(spread: float) -> Samples:
        weights = np.exp(-0.5 * change**2 / (spread**2 + 0.5 / lengths[:, None] ** 2)) / lengths
        return np.asarray(weights / weights.sum(1, keepdims=True))

    steady_share = 1 - DRIFT_SHARE - profile.irregular_share
    follows = steady_share * bell(STEADY_SPREAD) + DRIFT_SHARE * bell(DRIFT_SPREAD) + profile.irregular_share * bell(0.6)
    follows = (1 - STOPS) * np.vstack([follows, 1 / lengths / np.sum(1 / lengths)])
    ages = np.arange(lengths[-1], 0, -1)
    still_due = (lengths >= ages[:, None]) @ follows.T
    alike = np.pad(np.abs(change) <= SAME_INTERVAL + 1 / lengths[:, None], (0, 1)).astype(float)
    return lengths, follows, still_due, alike


class Rhythm:
    """A hidden Markov model whose state is the slot of the last beat and the interval that it ended."""

    def __init__(self, profile: Profile, slot: int) -> None:
        lengths, self._follows, self._still_due, self._alike = _model(profile)
        self._lengths = lengths.astype(int)
        self._longest = len(self._still_due)
        self._kept = round(RECALL_S * SLOTS_PER_S)
        self._ended = History(self._kept, len(lengths) + 1, fill=0, end=slot)
        self._begun = History(self._longest, len(lengths), fill=0, end=slot)
        self._no_heart = 1.0
        count = len(lengths)
        self._arrivals = (self._longest + np.arange(self._lengths[0])[:, None] - self._lengths) * count + np.arange(count)

    @property
    def slot(self) -> int:
        return self._ended.end

    def advance(self, evidence: Samples) -> None:
        """Take the log odds of a beat for the next few slots: fewer than the shortest interval holds."""
        ended = np.empty((len(evidence), len(self._lengths) + 1))
        ended[:, :-1] = self._begun.last(self._longest).take(self._arrivals[: len(evidence)])
        ended[:, -1] = STARTS * self._no_heart
        ended *= np.exp(evidence)[:, None]
        self._ended.extend(ended)
        self._begun.extend(ended @ self._follows)
        self._no_heart += STOPS * float(ended.sum())
        if self._no_heart > 1e150:  # only ratios matter
            for weights in (self._ended.last(self._kept), self._begun.last(self._longest)):
                weights /= self._no_heart
                weights[weights < 1e-280] = 0
            self._no_heart = 1.0

    def likeliest_run(self, at_most: int) -> list[Link]:
        ended = self._ended.last(self._longest)
        weights = np.einsum("ij,ij->j", ended, self._still_due)
        total = weights.sum() + self._no_heart
        if total < 2 * self._no_heart:
            return []
        near = self._alike[(self._alike @ weights).argmax()]
        best = int((weights * near).argmax())
        slot = self.slot - self._longest + int((ended[:, best] * self._still_due[:, best]).argmax())
        run = [Link(slot, 1 - self._no_heart / total)]
        certainty = 1.0
        while best < len(self._lengths) and len(run) < at_most:
            certainty *= float(self._alike[best] @ weights / total)
            slot -= int(self._lengths[best])
            if slot < self.slot - self._kept:
                break
            run.append(Link(slot, certainty))
            weights = self._ended[slot] * self._follows[:, best]
            best, total = int(weights.argmax()), weights.sum()
            if not total:
                break
        return run
