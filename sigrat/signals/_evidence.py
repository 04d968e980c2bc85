"""The evidence for one period: how much shorter the record is to describe with it than without.

Scores are in units of twice the log-likelihood, less what the cycle's numbers and the choice of
its period cost. So steady and drifting cycles, of any length and shape, compare directly.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sigrat.signals._noise import inflation, surprise
from sigrat.signals._profile import CellSums, Profile, binned_profile, sharpen
from sigrat.signals._samples import Samples
from sigrat.signals._spectrum import highest_frequency
from sigrat.signals._timing import align
from sigrat.signals._trend import fit_trend, trend_size

# Noise of this share of the signal is added. A likelihood is otherwise ruled, on clean data, by
# differences between sketches that are far too small to see.
_DITHER = 0.01
# The median repetition of a drifting cycle must be described at least this well.
_LEAST_TRACKED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A period, with the sketch of the cycle that goes with it."""

    frequency: float
    score: float
    profile: Profile
    bins: int
    """How finely the fold resolves the cycle."""
    periodic: np.ndarray
    residual: np.ndarray
    """What neither the cycle nor a slow trend explains."""
    drifts: bool = False


class Judge:
    """Scores periods for one record. Times are counted from its middle."""

    def __init__(self, samples: Samples) -> None:
        centred = Samples(samples.t - samples.t[0] - samples.span / 2, samples.y, samples.weights)
        level = fit_trend(centred, centred.y, min(2, len(samples) // 8))(centred.t)
        y = centred.y - level
        y /= math.sqrt(centred.variance(y)) or 1.0
        self.scale = math.sqrt(centred.variance(centred.y - level))
        y += _DITHER * np.random.default_rng(0).standard_normal(len(y))
        self.samples = centred.with_values(y)
        self.highest = highest_frequency(samples)

    @cached_property
    def _baseline(self) -> float:
        return self._surprise(self.samples.y)

    def detrended(self, frequency: float, periodic: np.ndarray | float = 0.0) -> Samples:
        """The samples without what changes slowly beside this frequency."""
        samples = self.samples
        size = trend_size(samples, 1 / frequency, 2.5)
        return samples.with_values(
            samples.y - fit_trend(samples, samples.y - periodic, size)(samples.t)
        )

    def steady(self, frequency: float, harmonics: int) -> Hypothesis:
        """The best steady cycle near a frequency that is known to ``1/harmonics`` of a cycle."""
        flat = self.detrended(frequency)
        # Few cycles are partly taken for a trend, so the two are fitted in turn.
        for _ in range(3 if frequency * flat.span < 6 else 1):
            frequency, bins = sharpen(flat, frequency, harmonics)
            turns = flat.t * frequency
            rough = binned_profile(turns, flat.y, flat.weights, bins)(turns)
            flat = self.detrended(frequency, rough)
        residual = flat.y - rough
        redness = inflation(flat, residual, 0.1 / frequency)
        cells = CellSums(turns, flat.y, flat.weights)
        variance = flat.mean(residual**2) / (1 - 0.5 * min(bins / len(flat), 1))
        smooth = self._smooth(flat, frequency, cells.harmonic_profile(redness), redness)
        options = [self._scored(flat, *smooth, bins)]
        broken = cells.broken_profile(variance * redness)
        if 1 < broken.n_params < len(flat) / 3:
            options.append(self._scored(flat, frequency, broken, bins))
        return max(options, key=lambda option: option.score)

    def drifting(self, period: float) -> Hypothesis | None:
        """A cycle with its own start and gain in each repetition, if the record looks like one."""
        flat = self.detrended(1 / period)
        found = align(flat, period)
        if found is None:
            return None
        timing, residual = found.timing, flat.y - found.fitted
        index = timing.locate(flat.t)[0]
        full = np.bincount(index) > 0.5 * len(flat) / len(timing.starts)
        before, after = (_squares_about_means(index, values)[full] for values in (flat.y, residual))
        gains = timing.gains[: len(full)][full]
        if len(gains) < 3 or np.median(1 - after / before) < _LEAST_TRACKED_SHARE:
            return None
        if np.quantile(gains, 0.15) < 0.4 * np.median(gains):
            return None  # Events at random times leave many of the supposed repetitions empty.
        gain = self._baseline - self._surprise(self.samples.y - found.fitted)
        shape = min(found.profile.n_params, 24)
        score = (
            gain - _price(gain, shape + 2.5 * len(gains)) - self._search_price(1 / timing.period)
        )
        bins = len(found.profile.table)
        return Hypothesis(
            1 / timing.period, score, found.profile, bins, found.fitted, residual, True
        )

    def _smooth(
        self, flat: Samples, frequency: float, profile: Profile, redness: float
    ) -> tuple[float, Profile]:
        """A Gauss-Newton step in frequency, since bins misplace a smooth cycle's peak a little."""
        turns = flat.t * frequency
        lever = profile.slope(turns) * flat.t
        step = flat.mean(lever * (flat.y - profile(turns))) / (flat.mean(lever**2) + 1e-300)
        if abs(step) * flat.span > 0.25:
            return frequency, profile
        cells = CellSums(flat.t * (frequency + step), flat.y, flat.weights)
        return frequency + step, cells.harmonic_profile(redness)

    def _scored(self, flat: Samples, frequency: float, profile: Profile, bins: int) -> Hypothesis:
        periodic = profile(flat.t * frequency)
        gain = self._baseline - self._surprise(self.samples.y - periodic)
        # With few samples to spare, each number takes up more of the noise than its share.
        size = (profile.n_params + 1) * len(flat) / max(len(flat) - profile.n_params - 4, 1)
        score = gain - _price(gain, size) - self._search_price(frequency)
        return Hypothesis(frequency, score, profile, bins, periodic, flat.y - periodic)

    def _surprise(self, values: np.ndarray) -> float:
        samples = self.samples
        trend = fit_trend(samples, values, min(2, len(samples) // 8))
        return surprise(samples, values - trend(samples.t))

    def _search_price(self, frequency: float) -> float:
        """Each octave is as likely as any other, so a place among many cycles costs more."""
        octaves = math.log2(max(self.highest * self.samples.span, 4))
        return 2 * math.log(max(frequency * self.samples.span, 2) * octaves)


def _price(gain: float, size: float) -> float:
    """The cost of ``size`` numbers, each stored as finely as its part of the gain deserves."""
    return size * (1 + math.log(max(gain / size, math.e)))


def _squares_about_means(index: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.bincount(index, values)
    return np.bincount(index, values**2) - sums**2 / np.maximum(np.bincount(index), 1) + 1e-300
