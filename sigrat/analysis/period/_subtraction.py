"""Taking steady cycles out of a record, one after another, while they are significant."""

import math
from dataclasses import replace

import numpy as np

from sigrat.analysis._templates import binned_profile
from sigrat.analysis.period._found import FoundPeriod
from sigrat.analysis.period._periodogram import MOST_HARMONICS, grid_step
from sigrat.analysis.period._readings import envelope, kurtosis, readings, without_second_tone
from sigrat.analysis.period._steady import UNLIKE, Hypothesis, SteadySearch
from sigrat.models import TURN, Observations, synthesis

# The least log Bayes factor for a first component, for a further one or a train of events, and for
# an envelope. Simulated noise reaches the first in under one record of 100.
_LEAST, SURE, _SURER = 2.2, 9.2, 15.0
_EXPECTED = 4.5  # For a further one that needed no search, such as a week once a day is found.
# A further component holds at least these shares of the record's variance, and of what is left.
_LEAST_SHARE, _LEAST_OF_REST = 3e-4, 0.002
_NESTED = 1 / 3  # Of what is left, for a long multiple to be the cycle and no lesser component.
_UNSTEADY = 3  # Times the usual variance, past which a phase of a removed cycle is weighted down.
_BURSTY = 3.3  # The least kurtosis of bursts; Gaussian noise has 3.


def steady_components(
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
        best = _choice([h for each in ranked for h in each[:8]], least, SURE if found else _LEAST)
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


def bursts(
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
