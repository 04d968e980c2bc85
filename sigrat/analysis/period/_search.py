"""The period search: components are taken out of the record while they are significant.

1. Combs of harmonics in the periodogram propose frequencies (``_periodogram``).
2. One marginal likelihood, with a fitted noise model, weighs them all (``_likelihood``).
3. The best is subtracted, and the search repeats. Periods in a whole ratio join into one cycle.
4. A train of events (``tracking``) takes their place if it explains clearly more.
5. If most of the variance is left, its envelope is searched in the same way.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sigrat.analysis._faults import suspect_readings
from sigrat.analysis._outliers import despiked
from sigrat.analysis._templates import binned_profile
from sigrat.analysis.period._found import FoundPeriod
from sigrat.analysis.period._periodogram import (
    LEAST_CYCLES,
    MOST_HARMONICS,
    grid_step,
    highest_frequency,
)
from sigrat.analysis.period._readings import (
    LEAST_SAMPLES,
    envelope,
    kurtosis,
    prepared,
    readings,
    tall_variance,
    without_second_tone,
)
from sigrat.analysis.period._steady import UNLIKE, Hypothesis, SteadySearch
from sigrat.analysis.tracking._rhythm import Rhythm, best_rhythm, flattened, in_step
from sigrat.core import one_blas_thread
from sigrat.models import TURN, Observations, scattered, standardised, synthesis, usable_samples

# The least log Bayes factor for a first component, for a further one or a train of events, and for
# an envelope. Simulated noise reaches the first in one record of 200.
_LEAST, _SURE, _SURER = 2.2, 9.2, 15.0
_EXPECTED = 4.5  # For a further one that needed no search, such as a week once a day is found.
_MOST_COMPONENTS = 8
# A further component holds at least these shares of the record's variance, and of what is left.
_LEAST_SHARE, _LEAST_OF_REST = 3e-4, 0.002
_NESTED = 1 / 3  # Of what is left, for a long multiple to be the cycle and no lesser component.
_UNSTEADY = 3  # Times the usual variance, past which a phase of a removed cycle is weighted down.
_BURSTY = 3.3  # The least kurtosis of bursts; Gaussian noise has 3.
_LEAST_EVENTS = 0.02  # The share of the variance for a train of events beside steady cycles.


def find_period(t: Any, y: Any, weights: Any = None) -> FoundPeriod | None:
    """The main period of the samples, or None if nothing in them repeats."""
    return next(iter(find_periods(t, y, weights)), None)


@one_blas_thread()
def find_periods(t: Any, y: Any, weights: Any = None, most: int = 3) -> list[FoundPeriod]:
    """At most ``most`` components of one channel, the main one first. No pole is fitted."""
    samples = usable_samples(t, y, weights)
    if len(samples) < LEAST_SAMPLES or not samples.span:
        return []
    return search([samples], most=most).found


class Search(NamedTuple):
    """What repeats, the main component first; the range searched; and each channel's faults."""

    found: list[FoundPeriod]
    searched: tuple[float, float]
    faults: list[np.ndarray]


def search(
    channels: list[Observations],
    shortest: float | None = None,
    longest: float | None = None,
    most: int = _MOST_COMPONENTS,
) -> Search:
    """Overloads and a stuck reading are faults if the rest repeats, and else may be the signal."""
    faults = [suspect_readings(each.y) & (len(each) > 2 * LEAST_SAMPLES) for each in channels]
    if any(bad.any() for bad in faults) and all(np.sum(~bad) > 3 for bad in faults):
        sound = [each[~bad] for each, bad in zip(channels, faults, strict=True)]
        if (result := Search(*_components(sound, shortest, longest, most), faults)).found:
            return result
    return Search(*_components(channels, shortest, longest, most), [bad & False for bad in faults])


def _components(
    channels: list[Observations], shortest: float | None, longest: float | None, most: int
) -> tuple[list[FoundPeriod], tuple[float, float]]:
    series, owners, origin, unit = prepared(channels)
    span = max((each.span for each in series), default=1.0)
    lowest = max(unit / (longest or math.inf), (1 if longest else LEAST_CYCLES) / span)
    highest = unit / shortest if shortest else _highest(series, owners) if series else lowest
    searched = unit / highest, unit / lowest
    if not series or highest <= lowest:
        return [], searched
    found, rest = _steady_components(series, lowest, highest, most, [])
    if rhythm := _better_rhythm(series, found, rest, lowest, highest):
        beat = _drifting(rhythm, found)
        found, rest = _steady_components([rhythm.rest], lowest, highest, most, [beat])
    elif 0 < len(found) < most and max(map(tall_variance, rest)) > _LEAST_EVENTS:
        rhythm = _better_rhythm(rest, [], rest, lowest, 0.5 / found[0].period)
        if rhythm and rhythm.variance > _LEAST_EVENTS:
            found.append(_drifting(rhythm, []))
    if sum(each.variance for each in found) < 0.1:
        found += _bursts(rest, found, lowest, highest)
    # Brief, tall beats matter more than a swell of the baseline with a little more variance.
    found.sort(key=lambda each: -math.sqrt(each.variance) * each.height)
    found = [replace(each, channel=owners[each.channel]).in_units(origin, unit) for each in found]
    if len(set(owners)) < len(owners):
        found = [_across_the_gap(max(channels, key=len), each) for each in found]
    return found[:most], searched


def _highest(series: list[Observations], owners: list[int]) -> float:
    """What any one series can show, or the times of all channels together."""
    if len(series) > 1 and len(set(owners)) == len(owners) and not any(map(grid_step, series)):
        t = np.unique(np.concatenate([each.t for each in series]))
        series = [*series, Observations(t, t, t)]
    return max(map(highest_frequency, series))


def at_period(channels: list[Observations], period: float) -> FoundPeriod:
    """A period that was given, with a timing if its repetitions are better tracked than folded."""
    given = FoundPeriod(period, 0.0, None, 1.0, 1.0, harmonics=MOST_HARMONICS)
    series, owners, origin, unit = prepared(channels)
    if not series or max(each.span for each in series) < 4 * period / unit:
        return given
    rest, fold = [], given.in_units(0.0, 1 / unit)
    for each in series:
        flat, turns = flattened(each, fold.period), each.t / fold.period
        table = binned_profile(turns, flat.y, flat.weights, int(np.clip(len(flat) // 8, 4, 512)))
        rest.append(flat.with_values(flat.y - table(turns)))
    if rhythm := _better_rhythm(series, [fold], rest, 0.8 / fold.period, 1.25 / fold.period):
        found = _drifting(rhythm, []).in_units(origin, unit)
        return replace(
            given, timing=found.timing, events=found.events, channel=owners[found.channel]
        )
    return given


def _across_the_gap(samples: Observations, found: FoundPeriod) -> FoundPeriod:
    """The nearest period that brings two observing runs into step."""
    if found.drifts:
        return found
    part = standardised(samples[scattered(len(samples), 4096)])[0]

    def misfit(cycles: float) -> float:
        turns = cycles * (part.t - part.t[0]) / samples.span
        return part.variance(part.y - binned_profile(turns, part.y, part.weights, 24)(turns))

    cycles = samples.span / found.period
    doubt = cycles * found.error / found.period
    best = min(cycles + min(5 * doubt, 0.6) * np.linspace(-1, 1, 65), key=misfit)
    return replace(found, period=samples.span / best, counted=doubt < 1 / 6, whole=False)


def _steady_components(
    series: list[Observations], lowest: float, highest: float, most: int, found: list[FoundPeriod]
) -> tuple[list[FoundPeriod], list[Observations]]:
    """The components ``found`` with all steady ones added, and what these leave."""
    found, weights = list(found), [each.weights for each in series]
    for _ in range(most + 1):
        left = float(np.mean([each.variance(each.y) for each in series]))
        if left < 2 * _LEAST_SHARE or len(found) >= most:
            break
        least = max(_LEAST_SHARE, _LEAST_OF_REST * left) if found else 0.0
        seen = [
            replace(each, weights=w) if found else without_second_tone(each, lowest, highest)
            for each, w in zip(series, weights, strict=True)
        ]
        searches = [SteadySearch(each, lowest, highest, found) for each in readings(seen)]
        ranked = [each.ranked(least / left) for each in searches]
        best = _choice([h for each in ranked for h in each[:8]], least, _SURE if found else _LEAST)
        if best is None:
            break
        inner = best.search.innermost(best)
        new = _steady(inner, ranked[searches.index(best.search)], math.exp(-best.significance))
        rest = [_without(each, inner, k) for k, each in enumerate(series)]
        if inner.fits[0].record.coverage < 1:  # A wandering cycle is steady only in parts.
            taken = left - float(np.mean([each.variance(each.y) for each in rest]))
            new = replace(new, variance=min(new.variance, max(taken, _LEAST_SHARE)))
        # A tone below the shortest period asked for is only removed: its multiples would mimic it.
        if inner.frequency <= 1.01 * highest:
            found = _joined(found, new, left)
        detail = next((each for each in found if each.period == new.period), new).harmonics
        series = [_without_fold(each, inner.frequency, detail) for each in rest]
        weights = [w * _steadiness(s, inner) for w, s in zip(weights, series, strict=True)]
    return found, series


def _choice(hypotheses: list[Hypothesis], least: float, sure: float) -> Hypothesis | None:
    """The likeliest of the cycles that are significant and hold ``least`` of the variance."""
    bars = [min(sure, _EXPECTED) if each.expected else sure for each in hypotheses]
    certain = [
        each
        for each, bar in zip(hypotheses, bars, strict=True)
        if each.variance > least and each.significance > bar
    ]
    return max(certain, key=lambda each: each.evidence, default=None)


def _steady(best: Hypothesis, ranked: list[Hypothesis], chance: float = 1.0) -> FoundPeriod:
    span, rivals = best.fits[0].record.samples.span, [best]
    for each in ranked:
        distinct = all(abs(each.frequency - other.frequency) * span > 0.5 for other in rivals)
        if distinct and each.evidence > max(best.evidence / 2, _LEAST):
            rivals.append(each)
    return FoundPeriod(
        period=1 / best.frequency,
        error=best.error / best.frequency**2,
        false_alarm=min(math.exp(-max(best.significance, 0)), chance),
        variance=best.variance,
        height=float(np.mean([np.ptp(fit.values) for fit in best.fits])),
        harmonics=best.harmonics,
        whole=bool(best.lump),
        rivals=[(1 / r.frequency, max(best.evidence - r.evidence, 0.0)) for r in rivals[1:6]],
    )


def _without(samples: Observations, cycle: Hypothesis, channel: int) -> Observations:
    turns, orders = samples.t * cycle.frequency, np.arange(1, cycle.harmonics + 1)
    amplitudes, phases = cycle.fits[channel].amplitudes, TURN * (turns - np.floor(turns))
    values = synthesis(orders, amplitudes[: len(orders)], phases, real=True)
    return samples.with_values(samples.y - values)


def _without_fold(rest: Observations, frequency: float, harmonics: int) -> Observations:
    """Less any detail that is finer than the harmonics of a sharp cycle."""
    if harmonics < 16 or len(rest) < 32 * min(harmonics, MOST_HARMONICS):
        return rest
    turns, bins = rest.t * frequency, min(len(rest) // 8, 32 * harmonics)
    return rest.with_values(rest.y - binned_profile(turns, rest.y, rest.weights, bins)(turns))


def _steadiness(rest: Observations, cycle: Hypothesis) -> np.ndarray | float:
    """Weights below one where a removed cycle leaves far more than elsewhere, as at its edges."""
    if (bins := min(len(rest) // 32, 512)) < 8:
        return 1.0
    turns = rest.t * cycle.frequency
    squares = binned_profile(turns, rest.y**2, rest.weights, bins)
    usual = _UNSTEADY * np.median(squares.table) + 1e-300
    return usual / np.maximum(squares(turns), usual)


def _joined(found: list[FoundPeriod], new: FoundPeriod, left: float) -> list[FoundPeriod]:
    """The components with one more, which may take in those of which it is an exact multiple."""
    parts = [each for each in found if abs(math.remainder(new.period / each.period, 1)) < 1e-9]
    if not parts:
        return [*found, new]
    old = max(parts, key=lambda each: each.variance)
    times = round(new.period / old.period)
    if new.variance < max(_NESTED * left * (times > 3), UNLIKE * old.variance * (not old.whole)):
        return [*found, new]
    longer = replace(
        old,
        period=new.period,
        error=times * old.error,
        variance=sum(each.variance for each in [*parts, new]),
        height=max(old.height, new.height),
        inner=old if times > 3 else old.inner,
        harmonics=max(times * old.harmonics, new.harmonics),
        rivals=[(old.period, -math.log(new.false_alarm or 1e-300))],
    )
    return [longer if each is old else each for each in found if each is old or each not in parts]


def _better_rhythm(
    series: list[Observations],
    steady: list[FoundPeriod],
    rest: list[Observations],
    lowest: float,
    highest: float,
) -> Rhythm | None:
    """Repetitions with a start and a gain each, if these explain clearly more than all folds."""
    calm = [despiked(each) if steady else each for each in rest]
    left = np.mean([each.variance(each.y) for each in calm])
    white = np.mean([np.var(np.diff(each.y)) / 2 for each in calm])
    # Tracking cannot take up white noise, nor double what already is most of the variance.
    explained = sum(each.variance for each in steady)
    if left < 0.005 * explained or (white > 0.7 * left and left < 0.4 * explained):
        return None
    periods = [each.period for each in steady if each.variance > 0.02]
    rhythm = best_rhythm(series, periods, 1 / highest, 1 / lowest, _SURE)
    if rhythm is None:
        return None
    lines = [each.variance for each in steady if each.period < 2.5 * rhythm.period or each.whole]
    return rhythm if rhythm.beats(rest[rhythm.channel], sorted([0, 0, *lines])[-2]) else None


def _drifting(rhythm: Rhythm, steady: list[FoundPeriod]) -> FoundPeriod:
    period, error = rhythm.timing.mean_period()
    found = FoundPeriod(period, error, math.exp(-rhythm.evidence), rhythm.variance, rhythm.height)
    starts = rhythm.timing.starts
    for fold in steady:  # Through noise, a fold knows a steady beat better than its starts do.
        if abs(fold.period / period - 1) * len(starts) < 0.5 and in_step(starts, fold.period):
            found = replace(found, harmonics=fold.harmonics)
            if fold.error < 2 * error:
                doubt = max(fold.error, abs(fold.period - period))
                found = replace(fold, variance=found.variance, height=found.height, error=doubt)
    return replace(found, timing=rhythm.timing, events=rhythm.events, channel=rhythm.channel)


def _bursts(
    rest: list[Observations], found: list[FoundPeriod], lowest: float, highest: float
) -> list[FoundPeriod]:
    """A cycle in the size of what is left, if it is deep and no other component has its period."""
    sizes = [envelope(each) for each in rest if kurtosis(each) > _BURSTY and grid_step(each)]
    if not sizes:
        return []
    ranked = SteadySearch(sizes, lowest, highest, []).ranked(0.05)
    best = _choice(ranked[:8], 0.05, _SURER)
    if best is None:
        return []
    best = best.search.innermost(best)
    new, fit = _steady(best, ranked), best.fits[0]
    if any(
        abs(math.remainder(each.period / new.period, 1)) < 0.02
        for each in found
        if each.period > new.period / 2
    ):
        return []
    return [replace(new, burst=float(fit.record.samples.t[np.argmax(fit.values)]))]
