"""The samples of a cycle in order of phase, from which any arc can be pooled into cells."""

import numpy as np

from sigrat.models import Observations, Steady, Tracked, gaps_between, robust_deviation

# Phases keep to clusters if half the cycle lies in gaps of over so many times the mean one.
_CLUSTERED = 8
# Runs of so many samples are compared if there are enough of them. Then white noise seldom has a
# ratio over the last figure.
_RUNS, _LEAST_RUNS, _BY_CHANCE = (4, 8, 16), 128, 1.3


class SortedFold:
    """The samples as the cycle was ``fitted`` to them, with their phases in periods and times.

    Attributes
    ----------
    cycles : ndarray or None
        The repetition that each sample is from; None if some phases were passed only once.
    resolution : float
        The finest detail that the phases can be trusted for. A tracked repetition was placed by
        its own samples, so that a fold of many shows no more than the step between those does.
        Where the phases keep to clusters, detail within one is only a slow change of the cycle.
    """

    def __init__(
        self, fitted: Observations, phases: np.ndarray, t: np.ndarray, timing: Steady | Tracked
    ) -> None:
        order = np.argsort(phases := phases - np.floor(phases))
        self.phases, self.values = phases[order], fitted.y[order]
        self.weights = fitted.weights[order]
        self.cycles, self.resolution = None, 0.0
        if isinstance(timing, Tracked):
            self.cycles = timing.locate(t)[0][order]
            self.resolution = float(np.median(np.diff(t))) / timing.period
        elif t[-1] - t[0] >= 2 * timing.period:
            self.cycles = ((t[order] - t[0]) / timing.period).astype(np.int64)
            gaps = gaps_between(self.phases, 1.0)
            wide = gaps[gaps > _CLUSTERED / len(gaps)]
            self.resolution = float(np.median(wide)) if wide.sum() > 0.5 else 0.0
        self._sums = np.zeros((3, len(order) + 1))
        terms = self.weights, self.weights * self.phases, self.weights * self.values
        for row, term in zip(self._sums, terms, strict=True):
            np.cumsum(term, out=row[1:])

    def __len__(self) -> int:
        return len(self.phases)

    def noise(self) -> float:
        """The deviation of a sample of weight one from the line through its two neighbours."""
        x, y, w = self.phases, self.values, self.weights
        middle = np.arange(1, len(self) - 1, 1 + len(self) // 20_000)
        before, after = middle - 1, middle + 1
        share = (x[middle] - x[before] + 1e-15) / (x[after] - x[before] + 2e-15)
        misses = y[middle] - (1 - share) * y[before] - share * y[after]
        variances = 1 / w[middle] + (1 - share) ** 2 / w[before] + share**2 / w[after]
        return robust_deviation(misses / np.sqrt(variances)) if len(middle) else 0.0

    def inflation(self, noise: float) -> float:
        """How much more the means of runs of neighbours vary than ``noise`` would let them.

        Other tones, folded at this period, leave such a ripple all round the cycle.
        """
        ratios, variance = [1.0], noise**2 + 1e-300
        for run in (run for run in _RUNS if len(self) >= _LEAST_RUNS * run):
            weights, _, values = np.diff(self._sums[:, ::run])
            bends = np.diff(values / (weights + 1e-300), 3) ** 2 * weights[1:-2] / 20
            # The median passes over the features. That of a squared Gaussian is 0.455.
            ratios.append(min(float(np.median(bends)) / 0.455 / variance / _BY_CHANCE, run))
        return max(ratios)

    def pooled(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Which cells between rising edges hold samples, and their weights, phases and values."""
        laps = np.floor(edges)
        places = np.searchsorted(self.phases, edges - laps)
        sums, whole = self._sums[:, places], self._sums[:, -1:]
        sums[1] += laps * (sums[0] + (laps - 1) / 2 * whole[0])
        weights, phases, values = np.diff(sums + laps * whole)
        held = np.flatnonzero((np.diff(places + laps * len(self)) > 0) & (weights > 1e-7))
        return held, weights[held], phases[held] / weights[held], values[held] / weights[held]

    def around(self, phase: float, reach: float) -> np.ndarray:
        """The positions of the samples within ``reach`` of a phase, in order."""
        ends = np.array([phase - reach, phase + reach])
        first, last = np.searchsorted(self.phases, ends % 1) + len(self) * (ends // 1).astype(int)
        return np.arange(first, last) % len(self)

    def gap(self, phase: float) -> float:
        """The distance between the samples on either side of a phase, or else the resolution."""
        before, after = self._beside(phase)
        return max((after - before) % 1, self.resolution)

    def midway(self, phase: float) -> float:
        """The phase half-way between those samples."""
        before, after = self._beside(phase)
        return (before + (after - before) % 1 / 2) % 1

    def _beside(self, phase: float) -> tuple[float, float]:
        after = int(np.searchsorted(self.phases, phase % 1)) % len(self)
        return float(self.phases[after - 1]), float(self.phases[after])
