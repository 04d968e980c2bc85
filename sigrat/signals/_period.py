"""The period search: candidates from the spectrum, each judged by folding the samples on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from sigrat.signals._evidence import Hypothesis, Judge
from sigrat.signals._fundamental import fundamental, likely_divisors
from sigrat.signals._noise import inflation
from sigrat.signals._profile import binned_profile, sharpen
from sigrat.signals._samples import Samples, robust_deviation, standardised, usable_samples
from sigrat.signals._spectrum import LEAST_CYCLES, grid_step, spectrum
from sigrat.signals._timing import drifting_period
from sigrat.signals._trend import fit_trend, trend_size

LEAST_SAMPLES = 12
# The score needed to say that something repeats. Noise reaches it in under 1% of records.
_THRESHOLD = 6.0
# A cycle counts as drifting if tracking leaves at most this share of the steady residual.
_TRACKING_GAIN = 0.7
# Longer records are searched through views of this many samples.
_VIEW = 2**15


@dataclass(frozen=True)
class FoundPeriod:
    """A period with its standard error; for a cycle that ``drifts``, the mean period."""

    period: float
    error: float
    drifts: bool
    variance: float
    """The variance of the part that repeats, with the values scaled to [-1, 1]."""
    bins: int
    """How many bins of phase the cycle's detail fills."""


def find_period(t: Any, y: Any, weights: Any = None) -> FoundPeriod | None:
    """The fundamental period of the samples, or None if nothing in them repeats."""
    samples = usable_samples(t, y, weights)
    if len(samples) < LEAST_SAMPLES or not samples.span:
        return None
    samples = standardised(samples)[0]
    return _search_views(samples) if len(samples) > 1.5 * _VIEW else _search_robustly(samples)


def period_drifts(samples: Samples, period: float) -> bool:
    """Whether repetitions of about this period are better tracked than folded."""
    run = max(int(len(samples) * period / samples.span / 128), 1)
    judge = Judge(_despiked(samples.averaged(run)[: 4 * _VIEW]))
    return _tracked_is_better(judge, judge.drifting(period), judge.steady(1 / period, 1))


def _search_robustly(samples: Samples) -> FoundPeriod | None:
    """Lone spikes may be outliers or the very thing that repeats, so both readings are tried."""
    calm = _despiked(samples)
    found = _search(calm)
    removed = samples.variance(samples.y - calm.y)
    if removed and (found is None or removed > 0.05 * found.variance):
        spiky = _search(samples)
        if spiky and (found is None or spiky.variance > found.variance + 0.3 * removed):
            return spiky
    return found


def _despiked(samples: Samples) -> Samples:
    middle = median_filter(samples.y, 5, mode="mirror")
    noise = robust_deviation(np.diff(samples.y, 2)) / math.sqrt(6)
    limit = max(6 * noise, 0.1 * float(np.std(middle)))
    return samples.with_values(np.where(np.abs(samples.y - middle) > limit, middle, samples.y))


def _search(samples: Samples) -> FoundPeriod | None:
    judge = Judge(samples)
    if judge.scale < 1e-12:  # A polynomial, to rounding.
        return None
    sparse = len(samples) < 2000 and grid_step(samples) is None
    power = spectrum(judge.samples, judge.highest)
    candidates = power.candidates(12 if sparse else 6, min(128, max(len(samples) // 12, 2)))
    steady = _best_steady(judge, [judge.steady(*candidate) for candidate in candidates])
    best = _best_drifting(judge, steady) or steady
    return _found(judge, best) if best and best.score > _THRESHOLD else None


def _best_steady(judge: Judge, hypotheses: list[Hypothesis]) -> Hypothesis | None:
    samples = judge.samples
    hypotheses = [h for h in hypotheses if h.frequency * samples.span >= 0.98 * LEAST_CYCLES]
    if not hypotheses:
        return None
    best = max(hypotheses, key=lambda h: h.score)
    # A faint hum can be more certain than the signal beside it, which is still the one wanted.
    certain = [h for h in hypotheses if h.score > 3 * _THRESHOLD]
    strongest = max(certain, key=lambda h: samples.variance(h.periodic), default=best)
    if samples.variance(strongest.periodic) > 2 * samples.variance(best.periodic):
        best = strongest
    return fundamental(judge, best)


def _best_drifting(judge: Judge, steady: Hypothesis | None) -> Hypothesis | None:
    """The tracked cycle that beats the steady one, if there is one."""
    periods = [drifting_period(judge.samples)]
    if steady is not None and steady.score > _THRESHOLD:
        if judge.samples.variance(steady.residual) < 5e-4:
            return None  # Little but the dither is left.
        periods += [1 / (steady.frequency * times) for times in (1, *likely_divisors(steady)[:1])]
    tried: list[float] = []
    for period in filter(None, periods):
        if all(abs(math.log(period / other)) > 0.2 for other in tried):
            tried.append(period)
    better = [h for h in map(judge.drifting, tried) if h and _tracked_is_better(judge, h, steady)]
    return max(better, key=lambda h: h.score, default=None)


def _tracked_is_better(judge: Judge, tracked: Hypothesis | None, steady: Hypothesis | None) -> bool:
    if tracked is None or tracked.score < _THRESHOLD:
        return False
    if steady is None or steady.score < _THRESHOLD:
        return True
    variance = judge.samples.variance
    if (
        variance(tracked.periodic) > 3 * variance(steady.periodic)
        and tracked.score > 0.2 * steady.score
    ):
        return True
    closer = variance(tracked.residual) < _TRACKING_GAIN * variance(steady.residual)
    return tracked.score > steady.score and (closer or tracked.frequency > 1.4 * steady.frequency)


def _found(judge: Judge, best: Hypothesis) -> FoundPeriod:
    samples, period = judge.samples, 1 / best.frequency
    if best.drifts:
        error = period * 0.05 / math.sqrt(samples.span / period)
    else:
        turns = samples.t * best.frequency
        slopes = binned_profile(turns, best.periodic, samples.weights, best.bins).slope(turns)
        noise = samples.variance(best.residual) * inflation(samples, best.residual, period / 10)
        error = period * math.sqrt(noise / (samples.weights @ (slopes * turns) ** 2 + 1e-300))
    variance = samples.variance(best.periodic) * judge.scale**2
    return FoundPeriod(float(period), float(error), best.drifts, variance, best.bins)


def _views(samples: Samples) -> Iterator[Samples]:
    """The whole record averaged down, then ever shorter stretches in ever more detail."""
    run = math.ceil(len(samples) / _VIEW)
    yield samples.averaged(run)
    while run > 1:
        run = math.ceil(run / 64)
        yield samples[: run * _VIEW].averaged(run)


def _search_views(samples: Samples) -> FoundPeriod | None:
    best, seen, total = None, samples, samples.variance(samples.y)
    for view in _views(samples):
        found = _search_robustly(view) if view.span else None
        # Averaging weakens a cycle that it does not resolve, so the strongest is the true one.
        if found and (best is None or found.variance > 0.8 * best.variance):
            best, seen = found, view
            if found.variance > 0.5 * total and found.period > 16 * view.span / len(view):
                break
    if best is None:
        return _search_faint(samples)
    return best if best.drifts else _extended(samples, best, seen.span)


def _search_faint(samples: Samples) -> FoundPeriod | None:
    """A short cycle that only the whole record is long enough to show."""
    judge = Judge(_despiked(samples))
    if judge.scale < 1e-12:
        return None
    candidates = spectrum(judge.samples, judge.highest).candidates(1, 8)
    best = judge.steady(*candidates[0]) if candidates else None
    if best is None or best.score < _THRESHOLD:
        return None
    return _found(judge, fundamental(judge, best))


def _extended(samples: Samples, found: FoundPeriod, span: float) -> FoundPeriod:
    """Refine a period found in the first ``span`` of the record, on ever more of it."""
    frequency, first_span = 1 / found.period, span
    samples = _despiked(samples) if found.variance < 0.3 * samples.variance(samples.y) else samples
    while span < 0.9 * samples.span:
        span = min(4 * span, samples.span)
        part = samples[: np.searchsorted(samples.t, samples.t[0] + span, side="right")]
        trend = fit_trend(part, part.y, trend_size(part, found.period, 2.5))
        part = Samples(part.t - part.t[0] - span / 2, part.y - trend(part.t), part.weights)
        frequency, bins = sharpen(part, frequency, max(found.bins // 16, 1))
        folded = binned_profile(part.t * frequency, part.y, part.weights, bins)
        if np.var(folded.table) < 0.7 * found.variance and period_drifts(samples, found.period):
            return replace(found, drifts=True)
    return replace(found, period=1 / frequency, error=found.error * (first_span / span) ** 1.5)
