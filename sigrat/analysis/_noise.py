"""The noise model: white noise plus a Matérn process, which suits any times.

The process is white noise after one, two or three equal low-pass filters: from rough
(Ornstein-Uhlenbeck; with a long memory, a random walk) to smooth (Matérn 5/2). Kalman's filter
gives its likelihood in linear time. The state is the outputs of the three low-pass filters.
"""

from typing import NamedTuple

import numpy as np

from sigrat.core import inlined_kernel, vector_kernel
from sigrat.models import Observations

_MEMORIES = np.array([1.0, 4, 16, 64, 256, 4096])
_RATIOS = 4.0 ** np.arange(-1, 10)
# For each smoothness, the covariances of the state with its first entry, which is the one observed.
_SHAPES = np.array([[1, 0, 0], [1, 1, 2 / 3]])
_LINKS = np.vstack([np.zeros((2, 3)), np.kron(_SHAPES, _RATIOS[:, None])]).T.copy()
_LANES = _LINKS.shape[1]
_CHOICE_SAMPLES = 1024

_Triple = tuple[float, float, float]
_Symmetric = tuple[float, float, float, float, float, float]


class Noise(NamedTuple):
    """The memory in usual time steps, and the covariances in units of the white part's variance."""

    memory: float = 1.0
    links: _Triple = (0.0, 0.0, 0.0)


class NoiseModels:
    """Fits and removes the correlation of series that share their times and weights."""

    def __init__(self, samples: Observations) -> None:
        steps = np.diff(samples.t, prepend=samples.t[0])
        self._steps = steps / np.median(steps[steps > 0])
        self._variances = 1 / samples.weights
        self._lags = np.minimum(self._steps[:_CHOICE_SAMPLES] / _MEMORIES[:, None], 50)

    def fit(self, values: np.ndarray) -> Noise:
        """The likeliest noise of a grid of settings."""
        deviances = _deviances(self._lags, self._variances, values, _LINKS)
        row, lane = divmod(int(deviances.argmin()), _LANES)
        return Noise(_MEMORIES[row], tuple(_LINKS[:, lane])) if _LINKS[0, lane] else Noise()

    def whitened(self, noise: Noise, columns: np.ndarray) -> tuple[np.ndarray, float]:
        """Each column's standardised innovations, and the log-determinant of the covariance."""
        return _filter(self._steps, self._variances, columns, noise.memory, *noise.links)


def inflation(samples: Observations, residual: np.ndarray, length: float) -> float:
    """How much more the residual's means over ``length`` vary than those of white noise would."""
    run = min(round(len(samples) * length / samples.span), len(samples) // 8)
    variance = samples.mean(residual**2)
    if run < 2 or not variance:
        return 1.0
    means = samples.with_values(residual).averaged(run)
    return max(run * means.mean(means.y**2) / variance, 1.0)


@inlined_kernel
def _carried(lag: float, decay: float, a: float, b: float, c: float) -> _Triple:
    """The state after ``lag`` memories."""
    return decay * (a + lag * (b + 0.5 * lag * c)), decay * (b + lag * c), decay * c


@inlined_kernel
def _advance(
    lag: float, decay: float, variance: float, links: _Triple, known: _Symmetric
) -> tuple[float, _Triple, _Symmetric]:
    """A sample's precision and gains, and by how much the state's covariance is then reduced."""
    aa, ab, ac, bb, bc, cc = known
    first, second = _carried(lag, decay, aa, ab, ac), _carried(lag, decay, ab, bb, bc)
    third = _carried(lag, decay, ac, bc, cc)
    aa, ab, ac = _carried(lag, decay, first[0], second[0], third[0])
    _, bb, bc = _carried(lag, decay, first[1], second[1], third[1])
    a, b, c = links[0] - aa, links[1] - ab, links[2] - ac
    precision = 1 / (a + variance)
    p, q, r = a * precision, b * precision, c * precision
    known = aa + p * a, ab + p * b, ac + p * c, bb + q * b, bc + q * c, decay * third[2] + r * c
    return precision, (p, q, r), known


@vector_kernel
def _deviances(
    lags: np.ndarray, variances: np.ndarray, values: np.ndarray, links: np.ndarray
) -> np.ndarray:
    """Minus twice the log-likelihood, for each memory and each lane of settings."""
    count = lags.shape[1]
    logs = np.zeros((len(lags), _LANES))
    for row in range(len(lags)):
        # Fixed offsets into one array let the loop over the lanes vectorise.
        s = np.zeros(14 * _LANES)
        for k in range(_LANES):
            s[k] = 1.0
            for j in range(3):
                s[k + (11 + j) * _LANES] = links[j, k]
        for i in range(count):
            lag, value, variance = lags[row, i], values[i], variances[i]
            decay = np.exp(-lag)
            for k in range(_LANES):
                aa, ab, ac = s[k + 5 * _LANES], s[k + 6 * _LANES], s[k + 7 * _LANES]
                known = aa, ab, ac, s[k + 8 * _LANES], s[k + 9 * _LANES], s[k + 10 * _LANES]
                own = s[k + 11 * _LANES], s[k + 12 * _LANES], s[k + 13 * _LANES]
                precision, gains, known = _advance(lag, decay, variance, own, known)
                s[k + 5 * _LANES], s[k + 6 * _LANES], s[k + 7 * _LANES] = known[:3]
                s[k + 8 * _LANES], s[k + 9 * _LANES], s[k + 10 * _LANES] = known[3:]
                a, b, c = _carried(
                    lag, decay, s[k + 2 * _LANES], s[k + 3 * _LANES], s[k + 4 * _LANES]
                )
                error = value - a
                s[k] *= precision
                s[k + _LANES] += precision * error * error
                s[k + 2 * _LANES] = a + gains[0] * error
                s[k + 3 * _LANES] = b + gains[1] * error
                s[k + 4 * _LANES] = c + gains[2] * error
            if i % 32 == 31 or i == count - 1:
                for k in range(_LANES):
                    logs[row, k] -= np.log(s[k])
                    s[k] = 1.0
        for k in range(_LANES):
            logs[row, k] += count * np.log(s[k + _LANES] + 1e-300)
    return logs


@vector_kernel
def _filter(
    steps: np.ndarray,
    variances: np.ndarray,
    columns: np.ndarray,
    memory: float,
    first: float,
    second: float,
    third: float,
) -> tuple[np.ndarray, float]:
    count, width = columns.shape
    innovations, volume = np.empty((count, width)), 0.0
    p, q, r = np.zeros(width), np.zeros(width), np.zeros(width)
    known = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(count):
        lag = min(steps[i] / memory, 50.0)
        decay = np.exp(-lag) if first else 0.0
        precision, gains, known = _advance(lag, decay, variances[i], (first, second, third), known)
        scale = np.sqrt(precision)
        volume -= np.log(precision)
        for k in range(width):
            a, b, c = _carried(lag, decay, p[k], q[k], r[k])
            error = columns[i, k] - a
            innovations[i, k] = error * scale
            p[k], q[k], r[k] = a + gains[0] * error, b + gains[1] * error, c + gains[2] * error
    return innovations, volume
