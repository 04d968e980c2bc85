"""Least squares for the start and the gain of each repetition of a drifting cycle."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solveh_banded

from sigrat.analysis._templates import Template, binned_profile
from sigrat.core import kernel
from sigrat.models import Observations, Tracked, robust_deviation

# Whether the cycle stretches is decided on this many repetitions.
_MODE_CYCLES = 24


@dataclass(frozen=True, eq=False)
class Alignment:
    """A timing with the sketch of the cycle that it was matched to."""

    timing: Tracked
    level: float
    """The value about which the gains act."""
    fitted: np.ndarray
    profile: Template


def align(samples: Observations, timing: Tracked) -> Alignment:
    """Refine a timing on samples that have no trend, and choose whether the cycle stretches."""
    table = binned_profile(timing.locate(samples.t)[1], samples.y, samples.weights, 64).table
    if has_lone_peak(table):
        modes = [timing, replace(timing, stretch=True)]
    else:  # The speed may change at either of the steepest edges.
        stretched = replace(timing, stretch=True, lead=0.0)
        other = (4 + int(np.argmax(np.abs(np.diff(table))[3:-3]))) / 64
        modes = [timing, stretched, _restarted(samples, stretched, other)]

    def misfit(part: Observations, found: Alignment) -> float:
        # In a close call, a lone peak keeps its shape and any other cycle stretches.
        unusual = found.timing.stretch == has_lone_peak(table)
        return part.variance(part.y - found.fitted) * (1.2 if unusual else 1.0)

    if len(timing.starts) > 2 * _MODE_CYCLES:
        head = samples[: _MODE_CYCLES * len(samples) // len(timing.starts)]
        head = head.averaged(len(head) // (512 * _MODE_CYCLES))
        modes = [min(modes, key=lambda mode: misfit(head, _refined(head, mode)))]
    return min(
        (_refined(samples, mode) for mode in modes), key=lambda found: misfit(samples, found)
    )


def resting_level(profile: Template, timing: Tracked) -> float:
    """The value about which gains act: the mean, or else that between two repetitions."""
    return float(profile.table.mean() if timing.stretch else profile(-np.array([timing.lead]))[0])


def has_lone_peak(cycle: np.ndarray) -> bool:
    """Whether a cycle's largest excursion is brief."""
    excursion = np.abs(cycle - np.median(cycle))
    return bool(np.mean(excursion > excursion.max() / 2) < 0.15)


def _restarted(samples: Observations, timing: Tracked, phase: float) -> Tracked:
    """A stretching timing whose repetitions start at another phase."""
    starts = timing.times_at(phase)
    starts = np.append(2 * starts[0] - starts[1], starts)
    starts = starts[np.count_nonzero(starts[1:] < samples.t[0] - 0.2 * timing.period) :]
    starts = starts[: np.count_nonzero(starts < samples.t[-1] + 0.2 * timing.period) + 1]
    return replace(timing, starts=starts, gains=np.ones(len(starts)))


def _refined(samples: Observations, timing: Tracked) -> Alignment:
    """Least squares for the starts and gains, against a sketch that sharpens as they settle."""
    per_cycle = len(samples) * timing.period / samples.span
    finest = int(max(min(1.5 * per_cycle, len(samples) / 6, 1024), 4))
    phases = timing.locate(samples.t)[1]
    power = np.var(binned_profile(phases, samples.y, samples.weights, finest).table)
    bins = 12
    while np.var(binned_profile(phases, samples.y, samples.weights, bins).table) < 0.6 * power:
        bins *= 2
        if bins >= finest:
            break
    level = 0.0
    for remaining in range(max(math.ceil(math.log2(finest / bins)), 0) + 3, -1, -1):
        index, phases = timing.locate(samples.t)
        gains = timing.gains[index]
        shape = level + (samples.y - level) / np.maximum(gains, 0.1)
        profile = binned_profile(phases, shape, samples.weights * gains**2, min(bins, finest))
        level = resting_level(profile, timing)
        shape = profile(phases) - level
        timing = replace(timing, gains=best_gains(samples, index, shape, level, len(timing.starts)))
        gains = timing.gains[index]
        fitted = level + gains * shape
        if remaining:
            slopes = gains * profile.slope(phases)
            timing = shifted(samples, timing, index, phases, samples.y - fitted, slopes)
        bins *= 2
    return Alignment(timing, level, fitted, profile)


def best_gains(
    samples: Observations, index: np.ndarray, shape: np.ndarray, level: float, count: int
) -> np.ndarray:
    """Each repetition's gain, drawn towards one as far as its samples leave it in doubt."""
    norms = np.bincount(index, samples.weights * shape**2, count) + 1e-300
    excess = np.bincount(index, samples.weights * shape * (samples.y - level - shape), count)
    noise = samples.variance(samples.y - level - shape * (1 + excess / norms)[index])
    whole = norms >= 0.3 * np.median(norms[norms > 1e-200]) if norms.max() > 1e-200 else slice(None)
    spread = max(float(np.mean((excess / norms)[whole] ** 2 - noise / norms[whole])), 1e-6)
    gains = np.maximum(1 + excess / (norms + noise / spread + 1e-3 * norms.max()), 0.0)
    return gains / (gains[whole].mean() or 1.0)


def shifted(
    samples: Observations,
    timing: Tracked,
    index: np.ndarray,
    phases: np.ndarray,
    residual: np.ndarray,
    slopes: np.ndarray,
) -> Tracked:
    """One Gauss-Newton step for the starts; ``slopes`` is the model's derivative per turn."""
    count, period = len(timing.starts), timing.period
    bands, gradient = _start_equations(
        index, phases, residual, slopes, samples.weights, count, timing.stretch
    )
    # Starts that the samples say little about follow their neighbours: intervals change as usual.
    bends = np.diff(timing.starts, 2) / period
    stiffness = samples.variance(residual) / (robust_deviation(bends) ** 2 + 1e-4) + 1e-30
    ones = np.full(count - 2, stiffness)
    bands[0] += np.convolve(ones, [1, 4, 1]) + 1e-3 * (stiffness + np.median(bands[0]))
    bands[1, :-1] += np.convolve(ones, [-2, -2])
    bands[2, :-2] += ones
    gradient -= stiffness * np.convolve(bends, [1, -2, 1])
    step = np.clip(solveh_banded(bands, gradient, lower=True, check_finite=False), -0.08, 0.08)
    shortest = 0.2 * period * np.arange(count)
    starts = np.maximum.accumulate(timing.starts + period * step - shortest) + shortest
    return replace(timing, starts=starts)


@kernel
def _start_equations(
    index: np.ndarray,
    phases: np.ndarray,
    residual: np.ndarray,
    slopes: np.ndarray,
    weights: np.ndarray,
    count: int,
    stretch: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The bands and right-hand side of the normal equations for shifts of the starts."""
    bands, gradient = np.zeros((3, count)), np.zeros(count)
    for i in range(len(index)):
        k, later = index[i], 0.0  # A stretched sample moves with the starts on both sides of it.
        if stretch:
            k, later = max(k - (phases[i] < 0), 0), phases[i] - np.floor(phases[i])
        own, following = -slopes[i] * (1 - later), -slopes[i] * later
        bands[0, k] += weights[i] * own * own
        gradient[k] += weights[i] * own * residual[i]
        if k + 1 < count:
            bands[0, k + 1] += weights[i] * following * following
            bands[1, k] += weights[i] * own * following
            gradient[k + 1] += weights[i] * following * residual[i]
    return bands, gradient
