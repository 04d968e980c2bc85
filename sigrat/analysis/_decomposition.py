"""Splitting a record into a trend, a rational cycle, outliers and noise."""

import math
from dataclasses import replace

import numpy as np

from sigrat.analysis._detrending import choose_trend, fit_trend, trend_size
from sigrat.analysis._noise import inflation
from sigrat.analysis._outliers import (
    despiked,
    inliers,
    lone,
    phase_order,
    steadiness,
    typical_values,
)
from sigrat.analysis._templates import binned_profile
from sigrat.analysis.tracking._alignment import align, best_gains, resting_level, shifted
from sigrat.compressors import PATIENCE, CycleFitter, get_compressor
from sigrat.core import Progress
from sigrat.models import TURN, ComponentModel, Observations, PoleSum, Steady, Tracked

# The most poles in each round. The period and trend must settle while the poles are few, or narrow
# ones would fit their errors. Finer fits name no further features.
_ROUNDS = (4, 12, 28, 28, 28)
_PRECISION = 1e-7
_LONG = 10**5
# The errors of the starts blur any detail beyond this many poles.
_MOST_TRACKED = 12
# A deviation below this, in half-ranges of the values, is never called an outlier.
_HARMLESS = 0.02
# A round period may add this share to the residual variance, or what three errors would.
_HELD_LOSS = 0.1
_WANDER_BLOCKS = (6, 16)


class Decomposition:
    """Fits each part to what the others leave, in turn. The values must be near [-1, 1].

    With ``adjust``, the period of a steady timing is refined, or the starts and gains of another.
    A long record is first fitted on a random part, which shows all but the faintest detail.
    """

    def __init__(self, samples: Observations, timing: Steady | Tracked, *, adjust: bool) -> None:
        self._whole = samples
        if len(samples) >= 2 * _LONG:
            chosen = np.random.default_rng(0).random(len(samples)) < _LONG / len(samples)
            chosen[[0, -1]] = True
            samples = samples[chosen]
        self.samples, self.level, self._adjust = samples, 0.0, adjust
        self.timing = timing if isinstance(timing, Tracked) else None
        self.kept = np.ones(len(samples), bool)
        self._most_trend = trend_size(samples, timing.period, 1.5)
        self._sketch(timing.period)
        steady = timing if isinstance(timing, Steady) else Steady(timing.period)
        self.fitter = CycleFitter(
            get_compressor("aaatrig"),
            self._folded(steady.period),
            steady,
            refine_period=adjust and not self.timing,
            steps=8,
        )

    @property
    def component(self) -> ComponentModel[PoleSum]:
        return ComponentModel(self.fitter.cycle, self.timing or self.fitter.timing, self.level)

    @property
    def _retimes(self) -> bool:
        return self._adjust and self.samples is self._whole

    def model(self, t: np.ndarray) -> np.ndarray:
        return self.trend(t) + self.component(t)

    def fit(self, progress: Progress) -> None:
        """Grow the cycle, renew the other parts, and repeat while that helps."""
        rounds = [min(most, _MOST_TRACKED) for most in _ROUNDS] if self.timing else _ROUNDS
        # Few samples cannot pay for several poles that help only together.
        patience = int(np.clip(len(self.samples) // 32, 1, PATIENCE))
        for most in rounds:
            exhausted = self._grow(most, patience, progress, seed=True)
            before = self.fitter.variance
            self._renew()
            if (exhausted or most == rounds[-1]) and not self._gained(before):
                break
        if self.samples is not self._whole:
            self.samples = self._whole
            self._most_trend = trend_size(self.samples, self.fitter.timing.period, 1.5)
            for _ in range(3):
                before = self.fitter.variance
                self._renew()
                self._grow(rounds[-1], 1, progress, seed=False)
                if not self._gained(before):
                    break
        # Some poles were fitted to outliers or to a trend, or have only red noise to support them.
        self.fitter.prune(self.variance_inflation())
        self.fitter.polish()

    def _gained(self, before: float) -> bool:
        """Whether the residual variance has fallen enough for another round to be worth it."""
        return _PRECISION**2 < self.fitter.variance < 0.8 * before

    def hold(self, period: float) -> bool:
        """Take a nearby period instead, unless the cycle then fits clearly worse."""
        fitter, before, variance = self.fitter, self.fitter.state, self.fitter.variance
        fitter.refine_period = False
        fitter.restart((fitter.cycle, replace(fitter.timing, period=period)))
        fitter.polish()
        if worse := fitter.variance > variance * (1 + max(_HELD_LOSS, 9 / len(fitter.samples))):
            fitter.restart(before)
        return not worse

    def residual(self) -> np.ndarray:
        """For every sample, outliers included."""
        return self.samples.y - self.model(self.samples.t)

    def variance_inflation(self) -> float:
        """How many of the folded samples amount to one, at the scale of a fine feature."""
        head = self.samples[: 4 * _LONG][self.kept[: 4 * _LONG]]
        return inflation(head, head.y - self.model(head.t), self.fitter.timing.period / 32)

    def _sketch(self, period: float) -> None:
        """A first trend, timing and set of outliers, from medians over the fold."""
        samples, cycles = self.samples, self.samples.span / period
        size = trend_size(samples, period, 2.5)
        self.trend = fit_trend(samples, despiked(samples).y, size)
        turns = (
            self.timing.locate(samples.t)[1] if self.timing else (samples.t - samples.t[0]) / period
        )
        order = phase_order(turns)
        bins = int(np.clip(len(samples) / max(cycles, 8) / 2, 8, 512))
        for _ in range(6 if cycles < 6 and len(samples) < _LONG else 2 if cycles < 100 else 1):
            flat = samples.y - self.trend(samples.t)
            typical = typical_values(order, flat, cycles)
            self.kept = inliers(samples, order, flat - typical, 0.05 * np.ptp(typical))
            profile = binned_profile(turns, flat, samples.weights * self.kept, bins)
            periodic = profile(turns)
            rest = (samples.y - periodic + samples.mean(periodic))[self.kept]
            self.trend = fit_trend(samples[self.kept], rest, size)
        if self.timing and not self._retimes:
            self.level = resting_level(profile, self.timing)
            gains = self.timing.gains[self.timing.locate(samples.t)[0]]
            rest = rest - ((gains - 1) * (periodic - self.level))[self.kept]
        elif self.timing:
            flat = np.where(lone(~self.kept), typical, samples.y - self.trend(samples.t))
            found = align(samples.with_values(flat), self.timing)
            self.timing, self.level = found.timing, found.level
            rest = (samples.y - found.fitted)[self.kept]
        self.trend = choose_trend(samples[self.kept], rest, self._most_trend, _PRECISION**2)

    def _folded(self, period: float) -> Observations:
        """The inliers without their trend; for a drifting cycle, at their phases and unit gain."""
        samples = self.samples[self.kept]
        flat = samples.y - self.trend(samples.t)
        times, weights = samples.t, samples.weights
        if self.timing:
            index, phases = self.timing.locate(samples.t)
            gains = np.maximum(self.timing.gains[index], 0.01)
            times, weights = phases * self.timing.period, weights * gains**2
            flat = self.level + (flat - self.level) / gains
        if self.samples.span > 2 * period:
            order = phase_order((times - times[0]) / period)
            deviations = flat - typical_values(order, flat, self.samples.span / period)
            weights = weights * steadiness(
                order, deviations * np.sqrt(weights), 0.01 * np.ptp(flat)
            )
        return Observations(times, flat, weights)

    def _grow(self, most: int, patience: int, progress: Progress, *, seed: bool) -> bool:
        """Add poles, up to ``most``; say whether they ceased to help before that."""
        fitter, idle = self.fitter, 0
        variance_inflation = self.variance_inflation() if len(fitter.cycle.nodes) else 1.0
        if seed and len(fitter.cycle.nodes) < most / 2:
            fitter.seed(most, variance_inflation)
        best, lowest = fitter.state, fitter.criterion(variance_inflation)
        while idle or len(fitter.cycle.nodes) < most:
            if idle >= patience or not fitter.can_grow() or fitter.variance < _PRECISION**2:
                fitter.restart(best)
                return True
            progress("fitting the cycle", len(fitter.cycle.nodes) / (_ROUNDS[-1] + PATIENCE))
            fitter.grow(most + PATIENCE, variance_inflation)
            idle += 1
            if fitter.criterion(variance_inflation) < lowest:
                best, lowest, idle = (
                    fitter.state,
                    fitter.criterion(variance_inflation),
                    0,
                )
        return False

    def _renew(self) -> None:
        """The outliers, timing and trend that suit the present cycle."""
        samples, fitter = self.samples, self.fitter
        order = phase_order(self.component.timing.phase_and_gains(samples.t)[0] / TURN)
        self.kept = inliers(samples, order, self.residual(), _HARMLESS * fitter.bins.extent / 2)
        good = samples[self.kept]
        if self.timing and self._retimes:
            self.timing = self._retimed(samples[~lone(~self.kept)], self.timing)
        for _ in range(3 if len(self._whole) < _LONG else 1):
            rest = good.y - self.component(good.t)
            self.trend = choose_trend(good, rest, self._most_trend, _PRECISION**2)
            fitter.samples = self._folded(fitter.timing.period)
            fitter.restart()
            fitter.polish()
            if not self.trend.n_params:
                break

    def _retimed(self, good: Observations, timing: Tracked) -> Tracked:
        flat, cycle = good.with_values(good.y - self.trend(good.t)), self.fitter.cycle
        for _ in range(2):
            index, phases = timing.locate(good.t)
            values, slopes = cycle.with_slope(phases)
            gains = best_gains(flat, index, values - self.level, self.level, len(timing.starts))
            residual = flat.y - self.level - gains[index] * (values - self.level)
            timing = replace(timing, gains=gains)
            timing = shifted(flat, timing, index, phases, residual, gains[index] * slopes)
        return timing

    def period_error(self, jumps: int) -> float:
        """The period's standard error, allowing for correlated noise and a wandering phase.

        ``jumps`` counts the edges that are too sharp for even the folded samples to resolve.
        """
        fitter, good = self.fitter, self.samples[self.kept]
        turns = fitter.timing.turns(good.t)
        levers = fitter.cycle.with_slope(turns)[1] * turns
        scores = good.weights * levers * self.residual()[self.kept]
        blocks = np.bincount(((turns - turns[0]) * 8).astype(np.int64), scores)
        spreads = [float(blocks @ blocks)]
        for count in _WANDER_BLOCKS:  # A phase that wanders moves whole stretches together.
            if turns[-1] - turns[0] >= count:
                sums = np.bincount(np.arange(len(scores)) * count // len(scores), scores)
                spreads.append(float(sums @ sums) * count / (count - 3.5))
        sandwich = math.sqrt(max(spreads)) / (good.weights @ levers**2 + 1e-300)
        # A jump can slide unseen through the gap between two phases that the samples keep to.
        steps = np.abs(np.diff(fitter.bins.values, append=fitter.bins.values[0]))
        gaps = fitter.bins.gaps
        blind = gaps[np.argmax(steps)] if steps.max() > 0.4 * fitter.bins.extent else 0.0
        # It can also tilt across the record until it meets a sample. A tilt of d turns sweeps a
        # share d/4 of the samples, so the room is exponential, with a mean of 4 over their number.
        tilt = 4 * math.sqrt(2 / jumps) / len(good) if jumps else 0.0
        sliding = math.hypot(blind / math.sqrt(3), tilt) / (turns[-1] - turns[0])
        resolution = np.spacing(np.abs(good.t).max()) / good.span
        return max(fitter.period_error(), fitter.timing.period * max(sandwich, sliding, resolution))
