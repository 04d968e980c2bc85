"""The period search: components are taken out of the record while they are significant.

1. Combs of harmonics in the periodogram propose frequencies (``_periodogram``).
2. One marginal likelihood, with a fitted noise model, weighs them all (``_likelihood``).
3. The best is subtracted, and the search repeats (``_subtraction``).
4. A train of events (``tracking``) takes their place if it explains clearly more. Very narrow
   pulses are found as events too, and folded (``_pulses``).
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
from sigrat.analysis.period._pulses import narrow_pulses
from sigrat.analysis.period._readings import LEAST_SAMPLES, prepared, tall_variance
from sigrat.analysis.period._subtraction import SURE, bursts, steady_components
from sigrat.analysis.tracking._rhythm import Rhythm, best_rhythm, flattened, in_step
from sigrat.core import one_blas_thread
from sigrat.models import Observations, scattered, standardised, usable_samples

_MOST_COMPONENTS = 8
_FAINT = 0.1  # Harmonics that explain less of the variance may have missed what repeats.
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
    found, rest = steady_components(series, lowest, highest, most, [])
    faint = sum(each.variance for each in found) < _FAINT and len(series) == 1
    pulses = faint and tall_variance(rest[0]) > _LEAST_EVENTS and narrow_pulses(series[0], SURE)
    if pulses and lowest <= 1 / pulses[0].period <= highest:
        found, rest = steady_components([pulses[1]], lowest, highest, most, [pulses[0]])
    elif rhythm := _better_rhythm(series, found, rest, lowest, highest):
        beat = _drifting(rhythm, found)
        found, rest = steady_components([rhythm.rest], lowest, highest, most, [beat])
    elif 0 < len(found) < most and max(map(tall_variance, rest)) > _LEAST_EVENTS:
        rhythm = _better_rhythm(rest, [], rest, lowest, 0.5 / found[0].period)
        if rhythm and rhythm.variance > _LEAST_EVENTS:
            found.append(_drifting(rhythm, []))
    if sum(each.variance for each in found) < _FAINT:
        found += bursts(rest, found, lowest, highest)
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
    rhythm = best_rhythm(series, periods, 1 / highest, 1 / lowest, SURE)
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
