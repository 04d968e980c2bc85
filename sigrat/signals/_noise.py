"""How probable a residual is as noise, of whatever colour and with whatever tails.

Every claim that something repeats is judged by this one measure, so that slow wandering, smooth
noise and stray spikes, which all fold into something, are not taken for a cycle.
"""

import math

import numpy as np
from scipy.linalg import solve_toeplitz

from sigrat._jit import kernel, vector_kernel
from sigrat.signals._samples import Samples

# The red part's memory, in usual time steps, and what it adds in a step beside the white part.
_MEMORIES, _DRIVES = (
    grid.ravel()
    for grid in np.meshgrid([2.0, 16, 128, 1e5], [0, 1e-4, 2e-3, 0.02, 0.15, 1, 8, 300])
)
_CHOICE_SAMPLES = 2**15
_MOST_LAGS = 4
_TAIL_FREEDOM = 3.0


def surprise(samples: Samples, residual: np.ndarray) -> float:
    """Minus twice the log-likelihood of the residual, up to a constant.

    The model is white plus Ornstein-Uhlenbeck noise, which suits uneven times; then a short
    autoregression, for smoother noise; then Gaussian or Student's innovations, whichever fit.
    """
    steps = np.diff(samples.t, prepend=samples.t[0])
    steps /= np.median(steps[steps > 0][:_CHOICE_SAMPLES])
    steps[0] = 1e9
    variances, head = 1 / samples.weights, slice(_CHOICE_SAMPLES)
    best = np.argmin(_deviances(steps[head], residual[head], variances[head], _MEMORIES, _DRIVES))
    innovations, spreads = _filter(steps, residual, variances, _MEMORIES[best], _DRIVES[best])
    innovations, lags = _autoregression(innovations)
    return _scale_free(innovations**2) + np.log(spreads).sum() + lags * math.log(len(residual))


def inflation(samples: Samples, residual: np.ndarray, length: float) -> float:
    """How much more the residual's means over ``length`` vary than those of white noise would."""
    run = min(round(len(samples) * length / samples.span), len(samples) // 8)
    variance = samples.mean(residual**2)
    if run < 2 or not variance:
        return 1.0
    means = samples.with_values(residual).averaged(run)
    return max(run * means.mean(means.y**2) / variance, 1.0)


def _autoregression(series: np.ndarray) -> tuple[np.ndarray, int]:
    """The errors of the best short linear prediction, and how many lags it has."""
    count = len(series)
    lags = range(min(_MOST_LAGS, count // 12) + 1)
    covariance = np.array([series[lag:] @ series[: count - lag] for lag in lags])
    best, lowest = np.empty(0), count * math.log(covariance[0])
    for order in lags[1:]:
        taps = solve_toeplitz(covariance[:order], covariance[1 : order + 1], check_finite=False)
        error = max(covariance[0] - taps @ covariance[1 : order + 1], 1e-12 * covariance[0])
        criterion = count * math.log(error) + order * math.log(count)
        if criterion < lowest:
            best, lowest = taps, criterion
    return np.convolve(series, np.append(1.0, -best))[:count], len(best)


def _scale_free(squares: np.ndarray) -> float:
    """Minus twice the log-likelihood of independent innovations, at their best scale."""
    count, variance, nu = len(squares), float(squares.mean()), _TAIL_FREEDOM
    gaussian = count * (math.log(2 * math.pi * variance) + 1)
    if squares @ squares < 3.5 * count * variance**2:  # The kurtosis is that of a Gaussian.
        return gaussian
    scale = 1.7 * float(np.median(squares[:: 1 + count // 4096])) + 1e-12 * variance
    for _ in range(3):
        scale *= (nu + 1) * float(np.mean(squares / (nu * scale + squares)))
    constant = math.log(nu * math.pi * scale) + 2 * (
        math.lgamma(nu / 2) - math.lgamma(nu / 2 + 0.5)
    )
    return min(
        gaussian, count * constant + (nu + 1) * float(np.log1p(squares / (nu * scale)).sum())
    )


@vector_kernel
def _deviances(
    steps: np.ndarray,
    values: np.ndarray,
    variances: np.ndarray,
    memories: np.ndarray,
    drives: np.ndarray,
) -> np.ndarray:
    """The Gaussian deviance that ``_filter`` would give, for many settings side by side."""
    lanes = len(memories)
    state, doubt, squares = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    product, logs = np.ones(lanes), np.zeros(lanes)
    for i in range(len(values)):
        step, value, variance = steps[i], values[i], variances[i]
        for k in range(lanes):
            keep = memories[k] / (memories[k] + step)
            prior = keep * keep * doubt[k] + drives[k] * memories[k] * (1 - keep * keep) / 2
            error, inverse = value - keep * state[k], 1 / (prior + variance)
            squares[k] += error * error * inverse
            product[k] *= prior + variance
            state[k] = value - error * variance * inverse
            doubt[k] = prior * variance * inverse
        if i % 16 == 15:
            for k in range(lanes):
                logs[k] += np.log(product[k])
                product[k] = 1.0
    for k in range(lanes):
        logs[k] += np.log(product[k]) + len(values) * np.log(squares[k])
    return logs


@kernel
def _filter(
    steps: np.ndarray, values: np.ndarray, variances: np.ndarray, memory: float, drive: float
) -> tuple[np.ndarray, np.ndarray]:
    """Kalman's filter: the standardised innovations, and the variance that each had."""
    innovations, spreads = np.empty(len(values)), np.empty(len(values))
    state = doubt = 0.0
    for i in range(len(values)):
        keep = memory / (memory + steps[i])
        prior = keep * keep * doubt + drive * memory * (1 - keep * keep) / 2
        error, spreads[i] = values[i] - keep * state, prior + variances[i]
        innovations[i] = error / np.sqrt(spreads[i])
        share = variances[i] / spreads[i]
        state, doubt = values[i] - error * share, prior * share
    return innovations, spreads
