"""Going from a period that fits to the fundamental: not a harmonic of it, and not a multiple."""

import numpy as np
from scipy import fft

from sigrat.signals._evidence import Hypothesis, Judge
from sigrat.signals._profile import binned_profile, folded_power, sharpen
from sigrat.signals._spectrum import LEAST_CYCLES

_MULTIPLES = (2, 3, 4, 5, 7)
# The score by which a multiple must beat the shorter period.
_MARGIN = 4.0
# Repetitions that differ by less than this share of the cycle's variance count as the same,
_LEAST_DIFFERENCE = 2e-4
# and so do those that are merely early or late by less than this share of a period.
_JITTER = 0.01


def fundamental(judge: Judge, best: Hypothesis) -> Hypothesis:
    """The shortest period that explains all that ``best`` and its multiples do."""
    for _ in range(4):
        shorter = next(
            (
                short
                for times, short in _divisors(judge, best)
                if not _differ(judge, short, best, times)
            ),
            None,
        )
        if shorter is None:
            break
        best = shorter
    for _ in range(4):
        longer = [
            long for times, long in _multiples(judge, best) if _differ(judge, best, long, times)
        ]
        if not longer:
            break
        best = max(longer, key=lambda hypothesis: hypothesis.score)
    return best


def likely_divisors(best: Hypothesis) -> list[int]:
    """Each n for which most of the cycle's power is in every n-th harmonic, the largest first."""
    power = np.abs(fft.rfft(best.profile.table)) ** 2
    shares = {n: power[n::n].sum() / (power[1:].sum() + 1e-300) for n in range(2, 65)}
    likely = [n for n, share in shares.items() if share > 0.5 + 0.2 / n]
    return sorted({*likely[-2:], *likely[:2]}, reverse=True)


def _divisors(judge: Judge, best: Hypothesis) -> list[tuple[int, Hypothesis]]:
    return [
        (times, judge.steady(best.frequency * times, max(best.bins // (4 * times), 1)))
        for times in likely_divisors(best)
        if best.frequency * times <= judge.highest
    ]


def _multiples(judge: Judge, best: Hypothesis) -> list[tuple[int, Hypothesis]]:
    """The multiples on which the residual folds into more than noise would."""
    left = judge.samples.with_values(best.residual)
    variance, found = left.mean(left.y**2), []
    for times in _MULTIPLES:
        frequency = best.frequency / times
        if frequency * left.span < LEAST_CYCLES:
            break
        excess = max(
            (folded_power(left, frequency, bins) / variance - 2 * bins / 3) / np.sqrt(bins)
            for bins in (4 * times, min(times * best.bins // 2, len(left) // 2))
        )
        if times == 2 or excess > 4:
            found.append((excess, times))
    return [
        (times, judge.steady(best.frequency / times, max(times * best.bins // 4, 1)))
        for _, times in sorted(found)[-3:]
    ]


def _differ(judge: Judge, short: Hypothesis, long: Hypothesis, times: int) -> bool:
    """Whether the ``times`` short cycles within a long one really differ from each other."""
    if long.score < short.score + _MARGIN:
        return False
    samples = judge.samples
    if short.score < 0:
        return True
    left = samples.with_values(short.residual)
    gained = left.variance(short.residual) - left.variance(long.residual)
    if gained < _LEAST_DIFFERENCE * samples.variance(short.periodic):
        return False
    # A second, unrelated tone folds on some multiple too, but better at a frequency of its own.
    own, bins = sharpen(left, long.frequency, times)
    if folded_power(left, own, bins) > 1.15 * folded_power(left, long.frequency, bins):
        return False
    turns = samples.t * short.frequency
    fine = binned_profile(turns, short.periodic + short.residual, samples.weights, short.bins)
    slopes = fine.slope(turns)
    calmest = np.argmin(np.abs(np.gradient(fine.table))) / short.bins
    turn = np.floor(turns - calmest).astype(np.int64) % times
    moments = np.bincount(turn, samples.weights * slopes * short.residual)
    shifts = moments / (np.bincount(turn, samples.weights * slopes**2) + 1e-300)
    jitter = shifts @ moments > 0.4 * gained * len(samples) and np.abs(shifts).max() < _JITTER
    return not jitter
