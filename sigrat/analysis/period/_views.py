"""As much of a long record as it takes to weigh one candidate."""

import math

import numpy as np

from sigrat.analysis.period._likelihood import Likelihood
from sigrat.analysis.period._periodogram import MOST_HARMONICS, Peak, grid_step
from sigrat.models import Observations

# A candidate is weighed on this many samples, in stretches spread over the record; a faint one on
# as many more as bring its power over the noise nearby up to _AMPLE. Past _LONG samples, its share
# of the variance must be faint too: a wandering cycle is its own noise at any length.
_SAMPLES, _STRETCHES, _AMPLE, _LONG = 2048, 8, 600, 2**15


class Views:
    """The channels, with no more detail than a cycle's harmonics can follow and no more length."""

    def __init__(self, channels: list[Observations]) -> None:
        self.channels, longest = channels, max(channels, key=len)
        self.span, self.grid, self._count = longest.span, grid_step(longest), len(longest)
        self._step = self.grid or float(np.median(np.diff(np.unique(longest.t[:100_000]))))
        self._share = 0.0
        self._made: dict[int, list[Likelihood]] = {}

    def suit(self, peaks: list[Peak]) -> bool:
        """Make the views long enough for the clearest of the peaks; say whether that is long."""
        shares = [
            min(_AMPLE / each.power, max(_LONG, _AMPLE / 6 / each.share) / self._count)
            for each in peaks
            if self.stands_out(each)
        ]
        self._share = min(shares, default=0.0)
        return min(self._share, 1) * self._count > _LONG / 2

    def at(self, frequency: float) -> list[Likelihood]:
        """The view of each channel."""
        run = 2 ** max(math.ceil(-math.log2(2.5 * MOST_HARMONICS * frequency * self._step)), 0)
        if run not in self._made:
            self._made[run] = []
            for channel in self.channels:
                whole = _pooled(channel, run * self._step) if run > 1 else channel
                part = _stretches(whole, max(int(self._share * len(whole)), _SAMPLES))
                cell = run * self._step * (len(whole) < len(channel))
                self._made[run].append(Likelihood(part, self.grid, len(part) / len(whole), cell))
        return self._made[run]

    def stands_out(self, peak: Peak) -> bool:
        """Whether a comb has more power than noise would reach, by Chernoff's bound."""
        teeth, excess = max(peak.harmonics, 1), min(max(peak.power, 0), 1e30)
        return excess - teeth * math.log1p(excess / teeth) > math.log(self._count * teeth) + 3


def _pooled(samples: Observations, width: float) -> Observations:
    """One sample for each cell of time that has any, unless hardly any would be left."""
    cells = ((samples.t - samples.t[0]) / width + 1e-3).astype(np.int64)
    starts = np.append(0, 1 + np.flatnonzero(cells[1:] != cells[:-1]))
    return samples.pooled(starts) if len(starts) > 8 else samples


def _stretches(samples: Observations, count: int) -> Observations:
    if len(samples) <= 2 * count:
        return samples
    length = count // _STRETCHES
    places = np.linspace(0, 1, _STRETCHES) ** 1.3  # Even gaps would make aliases of their own.
    starts = np.arange(_STRETCHES) * length + (places * (len(samples) - count)).astype(np.intp)
    return samples[(starts[:, None] + np.arange(length)).ravel()]
