"""The samples of one signal, in the form that the rest of this package counts on."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class Observations:
    """Finite values in order of time, with weights 1/σ² scaled to a mean of about one."""

    t: np.ndarray
    y: np.ndarray
    weights: np.ndarray

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, which: slice | np.ndarray) -> "Observations":
        return Observations(self.t[which], self.y[which], self.weights[which])

    @property
    def span(self) -> float:
        """The time from the first sample to the last."""
        return float(self.t[-1] - self.t[0])

    def with_values(self, y: np.ndarray) -> "Observations":
        """Other values at the same times."""
        return replace(self, y=y)

    def mean(self, values: np.ndarray) -> float:
        """The weighted mean of one value per sample."""
        return float(self.weights @ values / self.weights.sum())

    def variance(self, values: np.ndarray) -> float:
        """The weighted variance of one value per sample."""
        return self.mean((values - self.mean(values)) ** 2)

    def averaged(self, run: int) -> "Observations":
        """One sample for each ``run`` neighbours."""
        if run <= 1:
            return self
        return self.pooled(np.arange(0, len(self), run), run)

    def one_to_a_time(self) -> "Observations":
        """The samples with those of the same time averaged, if there are many such."""
        starts = np.flatnonzero(np.append(True, self.t[1:] != self.t[:-1]))
        if len(starts) > 0.9 * len(self):
            return self
        return replace(self.pooled(starts), t=self.t[starts])

    def pooled(self, starts: np.ndarray, run: float = 0.0) -> "Observations":
        """One sample for each run that begins at one of the ``starts``, of about ``run`` each."""
        run = run or len(self) / len(starts)
        weights = np.add.reduceat(self.weights, starts)
        t = np.add.reduceat(self.weights * (self.t - self.t[0]), starts) / weights + self.t[0]
        return Observations(
            t, np.add.reduceat(self.weights * self.y, starts) / weights, weights / run
        )


@lru_cache(maxsize=8)
def scattered(count: int, most: int) -> np.ndarray | slice:
    """At most ``most`` increasing places, spread over the range but in step with no period."""
    if count <= most:
        return slice(None)
    places = np.arange(most)
    jitter = places * places * _GOLDEN
    spread = ((places + (jitter - np.floor(jitter))) * (count / most)).astype(np.intp)
    return spread[np.append(True, spread[1:] > spread[:-1])]


def usable_positions(t: np.ndarray, y: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Where the samples with a finite value and a positive weight are, in order of time."""
    usable = np.isfinite(y) if weights is None else np.isfinite(y + weights) & (weights > 0)
    kept = np.flatnonzero(usable)
    return kept[np.argsort(t[kept], kind="stable")] if np.any(t[1:] < t[:-1]) else kept


def usable_samples(t: Any, y: Any, weights: Any = None) -> Observations:
    """The samples at ``usable_positions``."""
    t, y = np.asarray(t, dtype=float), np.asarray(y, dtype=float)
    weights = None if weights is None else np.asarray(weights, dtype=float)
    kept = usable_positions(t, y, weights)
    if weights is None or not len(kept):
        return Observations(t[kept], y[kept], np.ones(len(kept)))
    return Observations(t[kept], y[kept], weights[kept] / weights[kept].mean())


def standardised(samples: Observations) -> tuple[Observations, float, float]:
    """Values brought into [-1, 1], so that their squares are safe; then the offset and scale."""
    low, high = float(samples.y.min()), float(samples.y.max())
    offset, scale = low / 2 + high / 2, (high / 2 - low / 2) or 1.0
    return samples.with_values((samples.y - offset) / scale), offset, scale


def converter_step(values: np.ndarray) -> float:
    """The step between the levels of a converter that the values came through, or else zero."""
    gaps = np.diff(np.unique(values[:: 1 + len(values) // 50_000]))
    if not 32 <= len(gaps) <= 4096:  # Fewer levels are a staircase that was meant.
        return 0.0
    step = float(np.median(gaps))
    return step if np.mean(np.abs(gaps / step - 1) < 0.2) > 0.7 else 0.0


def robust_deviation(residual: np.ndarray) -> float:
    """The standard deviation of Gaussian noise about zero, whatever a tenth of it does.

    The 80th percentile is used since the median is zero for coarsely quantised values.
    """
    spread = np.abs(residual[:: 1 + len(residual) // 50_000])
    place = 0.8 * (len(spread) - 1)  # np.quantile takes far longer on a short array.
    below, above = np.sort(spread)[[int(place), math.ceil(place)]]
    return float((below + place % 1 * (above - below)) / ndtri(0.9))
