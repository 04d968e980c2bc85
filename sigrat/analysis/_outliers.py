"""Telling stray samples from sharp features, which differ in that they repeat."""

import math

import numpy as np
from scipy.ndimage import (
    binary_opening,
    binary_propagation,
    median_filter,
    uniform_filter1d,
)

from sigrat.core import kernel
from sigrat.models import Observations, robust_deviation

# Gaussian noise strays this many standard deviations in one sample of 150,000.
_STRAY = 4.5
_NEIGHBOURS = 15


def despiked(samples: Observations) -> Observations:
    """The samples with spikes of one or two samples flattened, whether they repeat or not."""
    middle = _median_of_five(np.pad(samples.y, 2, "reflect"))
    noise = robust_deviation(np.diff(samples.y, 2)) / math.sqrt(6)
    limit = max(6 * noise, 0.5 * float(np.std(middle)))
    return samples.with_values(np.where(np.abs(samples.y - middle) > limit, middle, samples.y))


def gross_errors(samples: Observations) -> np.ndarray:
    """The few samples, if any, so far out that they hold most of the variance, with their feet."""
    low, high = np.quantile(samples.y[:: 1 + len(samples) // 50_000], [0.05, 0.95])
    gross = np.abs(samples.y - (low + high) / 2) > 3 * (high - low)
    if high == low or not gross.any() or np.var(samples.y[~gross]) > 0.5 * np.var(samples.y):
        return np.zeros(len(samples), bool)
    return binary_propagation(gross, mask=(samples.y < low) | (samples.y > high) | gross)


def phase_order(turns: np.ndarray) -> np.ndarray:
    """The order of samples by phase. For many, 16 bits of phase suffice and sort far faster."""
    phases = turns - np.floor(turns)
    if len(phases) < 2**17:
        return np.argsort(phases)
    return np.argsort((phases * (2**16 - 1)).astype(np.uint16), kind="stable")


def typical_values(order: np.ndarray, values: np.ndarray, cycles: float) -> np.ndarray:
    """For each sample, the median of its neighbours in the fold; ``order`` sorts by phase.

    There are no more neighbours than cycles, so a spike that is in every cycle survives.
    """
    typical = np.empty(len(values))
    size = int(np.clip(2 * ((cycles - 1) // 2) + 1, 3, 11))
    typical[order] = median_filter(values[order], size, mode="wrap")
    return typical


def lone(flagged: np.ndarray) -> np.ndarray:
    """The flagged samples that are not in a run of three: a run is an unusual repetition."""
    return flagged & ~binary_opening(flagged, np.ones(3))


def steadiness(order: np.ndarray, deviations: np.ndarray, least: float) -> np.ndarray:
    """Weights below one at the phases where the cycles disagree far more than elsewhere.

    An edge that jitters would otherwise draw poles to each of its samples.
    """
    local = np.empty(len(deviations))
    local[order] = uniform_filter1d(deviations[order] ** 2, 7, mode="wrap")
    usual = 5 * robust_deviation(deviations) ** 2 + least**2 + 1e-300
    return usual / np.maximum(local, usual)


def inliers(
    samples: Observations, order: np.ndarray, residual: np.ndarray, least: float
) -> np.ndarray:
    """Whether each residual is usual for its phase, or else below ``least``."""
    errors = np.abs(residual) * np.sqrt(samples.weights)
    kept = (errors <= _STRAY * robust_deviation(errors)) | (np.abs(residual) <= least)
    # Near an edge that jitters, or that the model misses, large residuals are the rule.
    places = np.flatnonzero(~kept[order])
    near = order.take(places[:, None] + np.arange(_NEIGHBOURS) - _NEIGHBOURS // 2, mode="wrap")
    kept[order[places]] = errors[order[places]] <= 3 * np.sort(errors[near])[:, _NEIGHBOURS - 4]
    return kept


@kernel
def _median_of_five(y: np.ndarray) -> np.ndarray:
    """By comparisons without branches, which is many times as fast as a rank filter."""
    middle = np.empty(len(y) - 4)
    for i in range(len(middle)):
        p = max(min(y[i], y[i + 1]), min(y[i + 3], y[i + 4]))
        q = min(max(y[i], y[i + 1]), max(y[i + 3], y[i + 4]))
        middle[i] = max(min(p, q), min(max(p, q), y[i + 2]))
    return middle
