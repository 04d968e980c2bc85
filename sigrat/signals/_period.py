"""The period search: candidates from the spectrum, each judged by folding the samples on it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sigrat.signals._baseline import peaks_on_a_baseline
from sigrat.signals._drift import beats_steady, drifting_periods, tracked
from sigrat.signals._evidence import THRESHOLD, Hypothesis, Judge
from sigrat.signals._fundamental import fundamental, is_worse
from sigrat.signals._noise import inflation
from sigrat.signals._outliers import despiked, gross_errors, with_repeating_spikes
from sigrat.signals._profile import binned_profile, sharpen
from sigrat.signals._samples import Samples, standardised, usable_samples
from sigrat.signals._spectrum import LEAST_CYCLES, Candidate, highest_frequency, spectrum
from sigrat.signals._trend import fit_trend, trend_size

LEAST_SAMPLES = 12
# Longer records are searched through views of this many samples.
_VIEW = 2**14
# Times that keep within this share of a step of their grid cannot tell a period from its aliases.
_STRICTLY = 0.02


@dataclass(frozen=True)
class FoundPeriod:
    """A period with its standard error; for a cycle that ``drifts``, the mean period."""

    period: float
    error: float
    drifts: bool
    variance: float
    """The variance of the part that repeats, with the values scaled to [-1, 1]."""
    noise: float
    """That of the part that neither repeats nor is a trend."""
    bins: int
    """How many bins of phase the cycle's detail fills."""


_Search = Callable[[Samples], FoundPeriod | None]


def find_period(t: Any, y: Any, weights: Any = None) -> FoundPeriod | None:
    """The fundamental period of the samples, or None if nothing in them repeats."""
    samples = usable_samples(t, y, weights)
    if len(samples) < LEAST_SAMPLES or not samples.span:
        return None
    return search_period(standardised(samples)[0])


def search_period(samples: Samples) -> FoundPeriod | None:
    """``find_period`` for samples whose values are near [-1, 1]."""
    widest = int(np.argmax(np.diff(samples.t))) + 1
    main = max(samples[:widest], samples[widest:], key=len)
    if len(main) > 0.95 * len(samples) and 0 < main.span < 0.2 * samples.span:
        samples = main  # A few samples far from the rest cannot tell how many cycles lie between.
    search = _search_views if len(samples) > 2.5 * _VIEW else _search_robustly
    found = _despite_dropouts(samples, search)
    return found and (_riding_on(samples, found, search) or found)


def period_drifts(samples: Samples, period: float) -> bool:
    """Whether repetitions of about this period are better tracked than folded."""
    run = max(int(len(samples) * period / samples.span / 128), 1)
    judge = Judge(despiked(samples.averaged(run)[: 8 * _VIEW]))
    drifting = tracked(judge, period)
    return bool(drifting and beats_steady(judge.samples, drifting, judge.steady(1 / period, 1)))


def _despite_dropouts(samples: Samples, search: _Search) -> FoundPeriod | None:
    """Runs of gross errors can outweigh all that repeats. Several may also be the cycle itself."""
    gross = gross_errors(samples)
    runs = np.count_nonzero(np.diff(gross, prepend=False) & gross)
    found = search(samples) if runs != 1 else None
    if found or not runs:
        return found
    rest = samples[~gross]
    found = search(rest) if len(rest) >= LEAST_SAMPLES and rest.span else None
    return found or (search(samples) if runs == 1 else None)


def _riding_on(samples: Samples, slow: FoundPeriod, search: _Search) -> FoundPeriod | None:
    """A quicker cycle that is taller than the slow one, as heartbeats are on a breathing baseline.

    Its brief peaks hold less variance, but they are the signal, and the slow cycle is its trend.
    """
    quick = peaks_on_a_baseline(samples, slow.period, slow.noise)
    if quick is None or (found := search(quick)) is None:
        return None
    explains_them = found.variance > 0.5 * quick.variance(despiked(quick).y)
    return found if explains_them and found.period < slow.period / 2.5 else None


def _search_robustly(samples: Samples) -> FoundPeriod | None:
    """Lone spikes may be outliers or the very thing that repeats, so both readings are tried."""
    calm = despiked(samples)
    found = _search(calm)
    if found and (calm.y != samples.y).any():
        calm, found = _restored(samples, calm, found)
    spikes = samples.y - calm.y
    if not spikes.any():
        return found
    usual = 1.5 * np.median(np.abs(spikes[spikes != 0]))  # A few giants must not drown the rest.
    spikes = np.clip(spikes, -usual, usual)
    removed = samples.variance(spikes)
    if found is None or removed > 0.05 * found.variance:
        spiky = _search(samples.with_values(calm.y + spikes), found)
        if spiky and (found is None or spiky.variance > found.variance + 0.3 * removed):
            return spiky
    return found


def _restored(samples: Samples, calm: Samples, found: FoundPeriod) -> tuple[Samples, FoundPeriod]:
    """The calm reading with the spikes that repeat, and its period.

    Where samples are sparse a narrow feature shows as lone spikes. What despiking leaves of it is
    so uneven that it may be taken for a drifting cycle, or fold best on a multiple of the period.
    """
    divisors = range(1, 8 if samples.span < 12 * found.period else 2)
    readings = (with_repeating_spikes(samples, calm, found.period / k) for k in divisors)
    fuller = max(readings, key=lambda reading: samples.variance(reading.y - calm.y))
    if samples.variance(fuller.y - calm.y) < 0.005 * found.variance:
        return calm, found
    again = _search(fuller, found)
    # Spikes that were put back for keeping step are no evidence of drift.
    return (fuller, again) if again and again.drifts <= found.drifts else (calm, found)


def _search(samples: Samples, hint: FoundPeriod | None = None) -> FoundPeriod | None:
    judge = Judge(samples)
    if judge.scale < 1e-12:  # A polynomial, to rounding.
        return None
    hypotheses = _hypotheses(judge, hint)
    # Nightly visits keep to about the same hour, so a period under two days has a slow alias.
    # How far the times stray from their grid may prove the quick one.
    if highest_frequency(samples, _STRICTLY) > 2 * judge.highest:
        wide = Judge(samples, _STRICTLY)
        rivals = _hypotheses(wide, hint)
        quick = (h for h in rivals if h.frequency > judge.highest and h.score > THRESHOLD)
        if any(all(is_worse(slow, h) for slow in hypotheses) for h in quick):
            judge, hypotheses = wide, rivals
    steady = _best_steady(judge, hypotheses)
    best = _best_drifting(judge, steady, hypotheses) or steady
    return _found(judge, best) if best else None


def _hypotheses(judge: Judge, hint: FoundPeriod | None) -> list[Hypothesis]:
    samples = judge.samples
    sparse = len(samples) < 2000 and not judge.step
    power = spectrum(samples, judge.highest)
    candidates = power.candidates(12 if sparse else 6, min(128, max(len(samples) // 12, 2)))
    if hint and not hint.drifts:
        candidates.append(Candidate(1 / hint.period, max(hint.bins // 8, 1)))
    return [judge.steady(*candidate) for candidate in candidates]


def _best_steady(judge: Judge, hypotheses: list[Hypothesis]) -> Hypothesis | None:
    slowest = 0.98 * LEAST_CYCLES / judge.samples.span
    certain = [h for h in hypotheses if h.score > THRESHOLD and h.frequency >= slowest]
    if not certain:
        return None
    # A faint hum can be more certain than the signal beside it, which is still the one wanted.
    strongest = max(h.variance for h in certain)
    strong = [h for h in certain if h.variance >= min(0.7 * strongest, strongest)]
    # A pulse one sample long also folds on a third of its period, as one that is mostly missed.
    clearest = max((h.resolved for h in strong if judge.cycles_in_step(h.frequency)), default=0)
    strong = [h for h in strong if h.resolved >= 0.5 * clearest]
    redness = max(h.redness for h in strong)
    best = max(strong, key=lambda h: h.merit(redness))
    for rival in sorted(strong, key=lambda h: h.score):
        times = rival.frequency / best.frequency
        divides = times > 1.5 and abs(times - round(times)) < 0.01
        # A true divisor has less to describe than its multiple, a false one more.
        simpler = rival.profile.n_params <= 2 * best.profile.n_params
        if divides and simpler and rival.score > best.score:
            best = rival
    return fundamental(judge, best)


def _best_drifting(
    judge: Judge, steady: Hypothesis | None, others: list[Hypothesis]
) -> Hypothesis | None:
    """The tracked cycle that beats the steady one, if there is one."""
    samples = judge.samples
    if steady and steady.noise < 0.01 * steady.variance:
        return None
    periods = [1 / steady.frequency] if steady else []
    periods += drifting_periods(samples) + [1 / h.frequency for h in others[:1]]
    tried: list[float] = []
    for period in periods:
        if all(abs(math.log(period / other)) > 0.2 for other in tried):
            tried.append(period)
    found = filter(None, (tracked(judge, period) for period in tried))
    better = [h for h in found if beats_steady(samples, h, steady)]
    return min(better, key=lambda h: h.noise, default=None)


def _found(judge: Judge, best: Hypothesis) -> FoundPeriod:
    samples, period = judge.samples, 1 / best.frequency
    if best.drifts:
        error = period * 0.05 / math.sqrt(samples.span / period)
    else:
        turns = samples.t * best.frequency
        slopes = binned_profile(turns, best.periodic, samples.weights, best.bins).slope(turns)
        noise = best.noise * inflation(samples, best.residual, period / 10)
        error = period * math.sqrt(noise / (samples.weights @ (slopes * turns) ** 2 + 1e-300))
    variance, noise = best.variance * judge.scale**2, best.noise * judge.scale**2
    return FoundPeriod(float(period), float(error), best.drifts, variance, noise, best.bins)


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
    judge = Judge(despiked(samples))
    if judge.scale < 1e-12:
        return None
    candidates = spectrum(judge.samples, judge.highest).candidates(1, 8)
    best = judge.steady(*candidates[0]) if candidates else None
    if best is None or best.score < THRESHOLD:
        return None
    return _found(judge, fundamental(judge, best))


def _extended(samples: Samples, found: FoundPeriod, span: float) -> FoundPeriod:
    """Refine a period found in the first ``span`` of the record, on ever more of it."""
    frequency, first_span = 1 / found.period, span
    samples = despiked(samples) if found.variance < 0.3 * samples.variance(samples.y) else samples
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
