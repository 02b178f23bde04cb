"""Puts a scene together, from the baby's skin to the ADC's counts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neosense.config import Config
from neosense.errors import InputError
from neosense.model import Origin, Samples, SignalInfo
from neosense.records.recording import check_rate
from neosense.sources.converter import FS_HZ, FULL_SCALE, MIDSCALE, range_mv, to_mv
from neosense.sources.simulator.frontend import FrontEnd
from neosense.sources.simulator.heart import Heart
from neosense.sources.simulator.scenario import Scenario
from neosense.sources.simulator.shapes import Dice, gate

Counts = NDArray[np.int16]

COUPLING_S = 0.08  # how long the skin takes to settle on the sensors
CONTACT_RISE_S, CONTACT_DECAY_S, CONTACT_BOUNCE_HZ = 0.008, 0.13, 2.5
HUM_HARMONICS = ((1, 1.0), (2, 0.12), (3, 0.25))  # and their shares of the fundamental
MAINS_DRIFT_CYCLES, MAINS_DRIFT_S = 0.15, 40.0  # the grid wanders by about 0.02 Hz


class SimulatedAdc:
    """An endless stream of conversions. How it is cut into blocks changes nothing, and its memory is bounded."""

    def __init__(self, scenario: Scenario, *, seed: int = 0, config: Config | None = None, fs_hz: int = FS_HZ) -> None:
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        check_rate(fs_hz)
        config = config or Config()
        self.counts_per_mv = config.adc.counts_per_mv
        self.info = SignalInfo(float(fs_hz), Origin.SIMULATED, scenario.name, range_mv(self.counts_per_mv))
        self._scenario = scenario
        self._fs_hz = fs_hz
        self._mains_hz = config.filters.mains_hz
        heart, self._handling, self._contact, self._room, self._hiss = (Dice((seed,))[part] for part in range(5))
        self._heart = Heart(scenario, heart)
        self._front_end = FrontEnd(fs_hz, self._mains_hz)
        self._seconds_made = 0
        self._spare: Counts = np.empty(0, np.int16)
        self._spare_beats_s: list[float] = []

    def take(self, count: int) -> tuple[Counts, Samples]:
        """The next conversions, and the true times of the R peaks among them."""
        pieces, beats_s = [self._spare], self._spare_beats_s
        for _ in range(math.ceil((count - len(self._spare)) / self._fs_hz)):
            counts, peaks_s = self._next_second()
            pieces.append(counts)
            beats_s += peaks_s
        taken, self._spare = np.split(np.concatenate(pieces), [count])
        end_s = self._seconds_made - len(self._spare) / self._fs_hz
        self._spare_beats_s = [r_s for r_s in beats_s if r_s >= end_s]
        return taken, np.array([r_s for r_s in beats_s if r_s < end_s])

    def take_mv(self, count: int) -> Samples:
        return to_mv(self.take(count)[0], self.counts_per_mv)

    def _next_second(self) -> tuple[Counts, list[float]]:
        scenario, second = self._scenario, self._seconds_made
        self._seconds_made += 1
        t_s = second + np.arange(self._fs_hz) / self._fs_hz
        covered = self._covered(t_s)
        ecg_mv, beats_s = self._heart.render(t_s)
        sensed_mv = covered * (ecg_mv + scenario.breathing_mv * scenario.breath(t_s)) + self._transients(t_s)
        for number, artefact in enumerate(scenario.artefacts):
            sensed_mv += artefact.render(t_s, self._handling[number])
        mv = self._front_end.process(sensed_mv) + self._hum(t_s, covered)
        mv += self._hiss[second].rng().normal(0, scenario.noise_mv, len(t_s))
        counts = np.clip(np.rint(MIDSCALE + mv * self.counts_per_mv), 0, FULL_SCALE).astype(np.int16)
        return counts, [r_s for r_s in beats_s if scenario.is_on_mattress(r_s)]

    def _covered(self, t_s: Samples) -> Samples:
        covered = np.zeros_like(t_s)
        for down_s, up_s in self._scenario.on_mattress_s:
            covered += gate(t_s, down_s if down_s > 0 else -math.inf, up_s, COUPLING_S)
        return covered

    def _transients(self, t_s: Samples) -> Samples:
        """Static charge, which jumps as skin meets or leaves the sensors and then leaks away."""
        mv = np.zeros_like(t_s)
        for number, moment_s in enumerate(t for span in self._scenario.on_mattress_s for t in span):
            if 0 < moment_s <= t_s[-1] and t_s[0] - moment_s < 15 * CONTACT_DECAY_S:
                rng = self._contact[number].rng()
                size_mv = self._scenario.contact_mv * rng.choice((-1, 1)) * rng.uniform(1.3, 1.8)
                since_s = np.maximum(t_s - moment_s, 0)
                envelope = np.exp(-since_s / CONTACT_DECAY_S) - np.exp(-since_s / CONTACT_RISE_S)
                mv += size_mv * envelope * np.cos(2 * np.pi * CONTACT_BOUNCE_HZ * since_s)
        return mv

    def _hum(self, t_s: Samples, covered: Samples) -> Samples:
        """What is left after the notch, or is picked up behind it."""
        size_mv = covered * self._scenario.hum_mv + (1 - covered) * self._scenario.empty_hum_mv
        cycles = self._mains_hz * t_s + MAINS_DRIFT_CYCLES * self._room[0].wobble(t_s, MAINS_DRIFT_S)
        hum = np.zeros_like(t_s)
        for harmonic, share in HUM_HARMONICS:
            if 2 * harmonic * self._mains_hz < self._fs_hz:
                hum += share * np.sin(2 * np.pi * harmonic * cycles + harmonic)
        return size_mv * (1 + 0.05 * self._room[1].wobble(t_s, 8.0)) * hum


@dataclass(frozen=True)
class Simulation:
    info: SignalInfo
    counts: Counts
    mv: Samples
    beats_s: Samples  # the true R peaks, while the baby lay on the mattress


def simulate(scenario: Scenario, *, seed: int = 0, config: Config | None = None, fs_hz: int = FS_HZ) -> Simulation:
    """A whole scene at once. The mains frequency and the ADC's gain come from `config`."""
    adc = SimulatedAdc(scenario, seed=seed, config=config, fs_hz=fs_hz)
    counts, beats_s = adc.take(round(scenario.duration_s * fs_hz))
    return Simulation(adc.info, counts, to_mv(counts, adc.counts_per_mv), beats_s)
