"""The marginal likelihood of a steady cycle, against that of noise alone.

The values are a polynomial, plus harmonics, plus noise. Each harmonic is made orthogonal to those
before it, and gets a Gaussian prior that falls as a power of its order. One Cholesky factor then
gives the likelihood for every prior and every length of the series, and these are summed out. So a
multiple of the period pays for the harmonics that it leaves empty.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from sigrat.analysis._noise import Noise, NoiseModels
from sigrat.core import for_kernels, kernel
from sigrat.models import TURN, Observations

# The prior's powers: flat for narrow pulses, 1/k for jumps, and 1/k² for corners.
_DECAYS = np.array([0.0, 1.0, 2.0])
# Its scales, as the ratio of signal to noise in the best-determined harmonic.
_SCALES = np.geomspace(1, 1e8, 20)
# Harmonics too quick for an even grid cost these log odds, and lose this share of what they gain.
_ALIASED, _ALIASED_SHARE = 3.0, 0.25
# The record is cut into so many blocks to see whether all parts of it bear a cycle out.
_BLOCKS = (12, 48)
# Noise that is smoother than Matérn's looks a little periodic. Past this ratio to the white part,
# the evidence is divided by a power of it, set to keep alarms on Gaussian-filtered noise rare.
_SMOOTH_RATIO, _SMOOTH_POWER = 16, 0.2
_PLAINLY = -20.0  # Less evidence than needless harmonics can cost.
_RIDGE = 1e-7
# More would let a lone early or late sample set the trend, and then say nothing of the phase.
_LEVERAGE = 0.15


def trend_degree(samples: Observations) -> int:
    """The highest, up to two, of a polynomial that no single sample has much leverage on."""
    t = samples.t[:: 1 + len(samples) // 1024]
    basis = np.linalg.qr(np.vander((t - t.mean()) / samples.span, 3, increasing=True))[0]
    return int(np.sum((basis**2).cumsum(axis=1)[:, 1:].max(axis=0) < _LEVERAGE))


class Likelihood:
    """Scores frequencies for one channel, whose times lie on a ``grid`` of this step, or none.

    The samples are the share ``coverage`` of the channel. If they are means over a ``cell`` of
    time, they say nothing of harmonics that are quicker than two cells.
    """

    def __init__(
        self, samples: Observations, grid: float = 0.0, coverage: float = 1.0, cell: float = 0.0
    ) -> None:
        self.samples, self.grid, self.coverage, self.cell = samples, grid, coverage, cell
        self.models = NoiseModels(samples)
        self.t, self.y = for_kernels(samples.t), for_kernels(samples.y)
        self.times = samples.t - samples.t.mean()
        self.powers = np.vander(self.times / samples.span, trend_degree(samples) + 1)
        self.noise_alone = -math.inf
        """The log-likelihood with no cycle."""
        white = HarmonicFit(self, 0.0, np.ones(0, bool), Noise())
        self._noise = white.noise_left
        self.noise_alone = HarmonicFit(self, 0.0, np.ones(0, bool), self._noise).without_cycle

    def fit(self, frequency: float, wanted: np.ndarray, noise: Noise) -> "HarmonicFit":
        """Under this noise, unless it is plainly worse than the one that suits the bare samples."""
        fit = HarmonicFit(self, frequency, wanted, noise)
        return fit if fit.evidence > _PLAINLY else HarmonicFit(self, frequency, wanted, self._noise)


class HarmonicFit:
    """The posterior cycle of one channel at one frequency, under one noise.

    ``wanted`` says for each harmonic whether it takes part.
    """

    def __init__(
        self, record: Likelihood, frequency: float, wanted: np.ndarray, noise: Noise
    ) -> None:
        self.record, self.frequency, self.noise = record, frequency, noise
        self._slow = slow = record.powers.shape[1]
        wanted = wanted[: max(int(0.45 / (frequency * record.cell + 1e-9)), 1)]
        self._columns = _columns(record.t, record.powers, frequency, wanted, record.y)
        self._white, volume = record.models.whitened(noise, self._columns)
        gram, count = self._white.T @ self._white, len(record.t) - slow
        gram.flat[:: len(gram) + 1] += _RIDGE * (gram.diagonal() + 1e-3 * gram[-1, -1]) + 1e-300
        factor = dpotrf(gram, lower=True)[0]
        self._factor, sizes, parts = factor[:-1, :-1], factor.diagonal(), factor[-1]
        total = parts[slow:] @ parts[slow:]
        own = -0.5 * (count * math.log(total) + volume) - np.log(sizes[:slow]).sum()
        self.without_cycle = float(max(own, record.noise_alone))
        self._shrinkage = np.ones(len(self._factor))
        resolved = 0.55 / (frequency * record.grid + 1e-9)
        shares = parts[slow:-1] ** 2 / total
        gain, self.occam, left, self.needed = _marginal(
            sizes[slow:-1] ** 2, shares, count, resolved, self._shrinkage[slow:]
        )
        self.evidence = float(gain + own - self.without_cycle)
        """The log of the Bayes factor, for this one frequency."""
        self._variance = left * total / count
        self._weights = self._solved(parts[:-1])
        self._explained = (self._shrinkage * parts[:-1])[slow:] ** 2

    @property
    def power(self) -> np.ndarray:
        """Each harmonic's, over that of the noise."""
        return (self._explained[::2] + self._explained[1::2]) / self._variance

    def _solved(self, parts: np.ndarray) -> np.ndarray:
        """The columns' posterior weights, from a vector's parts along the orthogonal ones."""
        return dtrtrs(self._factor, self._shrinkage * parts, lower=True, trans=1)[0]

    def _left(self, white: np.ndarray, columns: int = -1) -> np.ndarray:
        """What a fit by so many of the columns leaves of a whitened vector."""
        basis = self._white[:, :columns]
        parts = np.zeros(len(self._factor))
        size = basis.shape[1]
        parts[:size] = dtrtrs(self._factor[:size, :size], white @ basis, lower=True)[0]
        return white - basis @ self._solved(parts)[:size]

    @property
    def amplitudes(self) -> np.ndarray:
        """The cycle is the real part of the sum of these times exp(ik · phase)."""
        return self._weights[self._slow :].view(complex).conj()

    @cached_property
    def values(self) -> np.ndarray:
        return self._columns[:, self._slow : -1] @ self._weights[self._slow :]

    @cached_property
    def _rest(self) -> np.ndarray:
        """The values less the trend and the cycle, before any whitening."""
        return self.record.y - self._columns[:, :-1] @ self._weights

    def explained(self) -> float:
        """The variance that the cycle takes from the values, their trend aside."""
        samples = self.record.samples
        return max(samples.variance(self._rest + self.values) - samples.variance(self._rest), 0.0)

    @cached_property
    def noise_left(self) -> Noise:
        return self.record.models.fit(self._rest)

    @cached_property
    def _residual(self) -> np.ndarray:
        return self._white[:, -1] - self._white[:, :-1] @ self._weights

    @cached_property
    def _lever(self) -> np.ndarray:
        """How the whitened cycle changes with the frequency, beyond what its shape can make up."""
        turned = -1j * TURN * np.arange(1, len(self.amplitudes) + 1) * self.amplitudes.conj()
        lever = self.record.times * (self._columns[:, self._slow : -1] @ turned.view(float))
        return self._left(self.record.models.whitened(self.noise, lever[:, None])[0][:, 0])

    def newton(self) -> tuple[float, float]:
        """The log-likelihood's slope and curvature in the frequency, after Gauss and Newton."""
        lever = self._lever
        return lever @ self._residual / self._variance, lever @ lever / self._variance

    def discounted(self) -> float:
        """The evidence, if the noise is as much larger as parts of the record disagree."""
        signal = self._left(self._white[:, -1] - self._residual, self._slow)
        inflation, half = self._sandwich(signal, _BLOCKS[1:]), len(signal) / 2
        inflation = max(inflation, (self.noise.links[1] / _SMOOTH_RATIO) ** _SMOOTH_POWER)
        freedom = self._shrinkage[self._slow :].sum()
        gain = half * math.log1p(math.expm1((self.evidence + self.occam) / half) / inflation)
        occam = max(self.occam - freedom / 2 * math.log(inflation), freedom / 2)
        return min(gain - occam, self.evidence)

    def timing_inflation(self) -> float:
        return self._sandwich(self._lever, _BLOCKS)

    def _sandwich(self, direction: np.ndarray, cuts: tuple[int, ...]) -> float:
        """How much more the fit in this direction varies along the record than the noise allows."""
        count, size = len(direction), direction @ direction + 1e-300
        scores = direction * (self._residual - direction * (direction @ self._residual) / size)
        spreads = [scores @ scores]
        for blocks in cuts:
            sums = np.bincount(np.arange(count) * blocks // count, scores)
            # Less one standard error, so that chance alone seldom counts against a cycle.
            spreads.append(sums @ sums / (1 + math.sqrt(2 / blocks)))
        return max(max(spreads) / (size * self._variance), 1.0) if math.isfinite(size) else 1.0


@kernel
def _columns(
    t: np.ndarray, powers: np.ndarray, frequency: float, wanted: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """The powers of time, each harmonic's cosine and sine, and the values."""
    slow, harmonics = powers.shape[1], len(wanted)
    columns = np.empty((len(t), slow + 2 * harmonics + 1))
    for i in range(len(t)):
        for k in range(slow):
            columns[i, k] = powers[i, k]
        turns = frequency * t[i]
        angle = TURN * (turns - np.floor(turns))
        cos, sin = np.cos(angle), np.sin(angle)
        twice, earlier_cos, earlier_sin = 2 * cos, 1.0, 0.0
        for k in range(harmonics):
            columns[i, slow + 2 * k] = wanted[k] * cos
            columns[i, slow + 2 * k + 1] = wanted[k] * sin
            cos, earlier_cos = twice * cos - earlier_cos, cos
            sin, earlier_sin = twice * sin - earlier_sin, sin
        columns[i, slow + 2 * harmonics] = y[i]
    return columns


@kernel
def _marginal(
    sizes: np.ndarray, shares: np.ndarray, count: int, resolved: float, shrinkage: np.ndarray
) -> tuple[float, float, float, int]:
    """The log Bayes factor for orthogonal columns of these sizes and shares of the squares.

    Then, for the likeliest prior: its Occam factor, the share left, the number of harmonics, and
    in ``shrinkage`` each column's. A series has k harmonics or more with a probability of 1/k.
    """
    harmonics, prior, odds = len(sizes) // 2, np.empty(len(sizes)), np.empty(len(sizes) + 1)
    for k in range(1, harmonics + 1):
        odds[k] = -np.log(k * (k + 1 if k < harmonics else 1)) - _ALIASED * (k > resolved)
    best, total, occam, rest, needed = -1e300, 0.0, 0.0, 1.0, 0
    for decay in _DECAYS:
        largest = 1e-300
        for j in range(len(sizes)):
            prior[j] = sizes[j] * np.exp(-2 * decay * np.log(j // 2 + 1))
            largest = max(largest, prior[j])
        for ratio in _SCALES:
            scale, left, cost, better = ratio / largest, 1.0, 0.0, False
            gain, sure = 0.0, 0.0
            for k in range(1, harmonics + 1):
                a, b = 1 + scale * prior[2 * k - 2], 1 + scale * prior[2 * k - 1]
                left -= shares[2 * k - 2] * (1 - 1 / a) + shares[2 * k - 1] * (1 - 1 / b)
                cost += 0.5 * np.log(a * b)
                gain = -0.5 * count * np.log(max(left, 1e-12))
                sure = gain if k <= resolved else sure
                score = odds[k] + gain - _ALIASED_SHARE * (gain - sure) - cost
                if score > best:
                    total = total * np.exp(best - score) + 1
                    best, occam, rest, needed, better = score, cost, max(left, 1e-12), k, True
                elif score > best - 12:
                    total += np.exp(score - best)
            if better:
                for j in range(len(sizes)):
                    shrinkage[j] = (1 - 1 / (1 + scale * prior[j])) * (j < 2 * needed)
    gain = best + np.log(total / (len(_DECAYS) * len(_SCALES))) if harmonics else 0.0
    return gain, occam + (best - gain if harmonics else 0.0), rest, needed
