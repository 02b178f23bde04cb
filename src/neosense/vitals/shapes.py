"""The shape of the trace around every sample, and how noisy each part of that shape has been."""

import numpy as np

from neosense.dsp.history import History
from neosense.model import Samples
from neosense.vitals.profile import FRAME, FS_HZ, RECALL_S, SLOT, Profile, samples

BACKGROUND_QUANTILE = 0.5
CHI2_MEDIAN = 0.455  # the median of a squared Gaussian, as a share of its variance
QUIETEST = 1e-7  # mV² a term
TRUST = 3.0  # in terms: how firmly the background predicts the noise at this very moment
TEMPER = 0.6


class Shapes:
    """A shape is the cosine transform of the trace's slope in a window a QRS wide: about 20 terms.

    Motion, muscle noise and hum each fill different terms, and nearly independently of one another, so
    dividing each term by its own background whitens whatever noise there is.
    """

    def __init__(self, profile: Profile) -> None:
        self.half = samples(profile.window_s / 2)
        width = 2 * self.half
        hz = np.arange(width) * FS_HZ / (2 * width)
        edges = profile.shape_bands_hz
        terms = np.flatnonzero((hz >= edges[0]) & (hz < edges[-1]))
        self.hz = hz[terms]
        self._basis = np.sqrt(2 / width) * np.cos(np.pi * np.outer(np.arange(width) + 0.5, terms) / width)
        self._bands = np.eye(len(edges) - 1)[np.digitize(self.hz, edges) - 1]
        self._weights = TEMPER * (TRUST + self._bands.sum(0)) / 2
        blur = np.maximum(2.0 - np.abs(np.subtract.outer(terms, terms)), 0)
        self._blur = blur / blur.sum(0)
        self._windows = np.add.outer(np.arange(FRAME), np.arange(width))
        self._background_span = samples(profile.background_s)
        kept = samples(RECALL_S + 1)
        self.trace = History(kept)
        self._shapes = History(kept, len(terms), end=-self.half)
        self._backgrounds = History(kept // FRAME, len(terms), fill=QUIETEST)

    def extend(self, frame: Samples) -> None:
        self.trace.extend(frame)
        recent = self.trace.last(FRAME + 2 * self.half)
        self._shapes.extend((recent[1:] - recent[:-1])[self._windows] @ self._basis)
        power = self._shapes.last(self._background_span)[:: 2 * SLOT] ** 2
        power = np.sort(power[~np.isnan(power[:, 0])], axis=0)
        typical = power[int(BACKGROUND_QUANTILE * len(power))] if len(power) else np.zeros(len(self.hz))
        self._backgrounds.extend((typical @ self._blur / CHI2_MEDIAN + QUIETEST)[None])

    def span(self, start: int, stop: int) -> Samples:
        return self._shapes.span(start, stop)

    def at(self, sample: int) -> Samples:
        return self._shapes[sample]

    def background(self, sample: int) -> Samples:
        """The variance of each term around a sample, as far as that is known yet."""
        return self._backgrounds[min((sample + self._background_span // 2) // FRAME, self._backgrounds.end - 1)]

    def likeness(self, shapes: Samples, qrs: Samples, background: Samples) -> Samples:
        """The log odds that each shape is `qrs` plus noise, rather than noise alone."""
        before = (shapes**2 / background) @ self._bands
        after = ((shapes - qrs) ** 2 / background) @ self._bands
        return np.asarray(np.log((TRUST + before) / (TRUST + after)) @ self._weights)

    def visibility(self, qrs: Samples, background: Samples) -> float:
        """The log odds that `qrs` would earn in typical noise."""
        noise = TRUST + self._bands.sum(0)
        return float(np.log(1 + (qrs**2 / background) @ self._bands / noise) @ self._weights)

    def waveform(self, shape: Samples) -> Samples:
        """The stretch of trace that a shape describes, less its baseline."""
        wave = np.concatenate([[0], np.cumsum(self._basis @ shape)])
        return np.asarray(wave - np.median(wave))
