"""When a cycle repeats: at a fixed period, or with a start and a gain for each repetition."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sigrat.core import for_kernels, kernel
from sigrat.models._observations import robust_deviation
from sigrat.models._phase import wrapped

# The spread of the intervals that matching finds in noise, or among events at random times.
_CHANCE_SPREAD = 0.22


@dataclass(frozen=True)
class Steady:
    """The phase is 0 at ``origin``, and goes round once in each ``period``."""

    period: float
    origin: float = 0.0
    n_params: ClassVar[int] = 0

    def turns(self, t: Any) -> np.ndarray:
        """Periods since the origin."""
        return (np.asarray(t, dtype=float) - self.origin) / self.period

    def phase(self, t: np.ndarray) -> np.ndarray:
        """The fold: phases in [0, 2π) for finite times."""
        return wrapped(t - self.origin, self.period)

    def phase_and_gains(self, t: np.ndarray) -> tuple[np.ndarray, None]:
        return self.phase(t), None

    def passages(self, turns: float, first: float, last: float) -> np.ndarray:
        """The times from ``first`` to ``last`` at which the cycle passes a place; at least one."""
        start = first + (self.origin + turns * self.period - first) % self.period
        return start + self.period * np.arange(max((last - start) // self.period, 0) + 1)


@dataclass(frozen=True, eq=False)
class Tracked:
    """A start and a gain for each repetition. The first and last lie outside the record.

    If ``stretch``, the shape fills the time from one start to the next, as in a rotating machine.
    If not, it keeps the length ``period``, as a heartbeat's does. A repetition takes over from its
    forerunner the share ``lead`` of an interval before its start.
    """

    starts: np.ndarray
    gains: np.ndarray
    period: float
    stretch: bool
    lead: float = 0.0

    def locate(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The repetition to which each time belongs, and the phase within it."""
        times = for_kernels(np.ravel(t))
        index, phases = _locate(times, self.starts, self.period, self.lead, self.stretch)
        return index.reshape(np.shape(t)), phases.reshape(np.shape(t))

    @property
    def n_params(self) -> int:
        return 2 * len(self.starts)

    def phase_and_gains(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fold: phases in [0, 2π) for finite times, and the gain at each."""
        index, turns = self.locate(t)
        return wrapped(turns), self.gains[index]

    def passages(self, turns: float, first: float, last: float) -> np.ndarray:
        """The times from ``first`` to ``last`` at which the cycle passes a place; at least one."""
        times = self.times_at(turns)
        times = times[times >= first]
        return times[: max(np.count_nonzero(times <= last), 1)]

    def mean_period(self) -> tuple[float, float]:
        """The mean interval within the record, and its standard error."""
        starts = self.starts[1:-1] if len(self.starts) > 4 else self.starts
        intervals, half = np.diff(starts), len(starts) // 2
        slope = float(np.median(starts[half:] - starts[:-half]) / half)
        offsets = starts - slope * np.arange(len(starts))
        scatter = robust_deviation(offsets - np.median(offsets))
        if scatter < max(0.02 * slope, 0.8 * intervals.std()):
            # The starts scatter about a steady beat, which is known far better than one interval.
            return slope, 5 * scatter / max(len(starts) - 2, 1) ** 1.5
        return float(intervals.mean()), float(intervals.std(ddof=1) / math.sqrt(len(intervals)))

    def regularity(self) -> float:
        """Twice the log of how much likelier the intervals are for a rhythm than for chance."""
        intervals = np.log(np.diff(self.starts[1:-1]))
        if len(intervals) < 3:
            return -math.inf
        # A speed that changes slowly is regular too, however far it goes.
        spread = min(intervals.std(ddof=1), 1.2 * math.sqrt(np.mean(np.diff(intervals) ** 2)))
        return 2 * (len(intervals) - 1) * math.log(_CHANCE_SPREAD / max(spread, 0.01))

    def times_at(self, phase: float) -> np.ndarray:
        """When each repetition passes ``phase``."""
        if self.stretch:
            count = np.arange(len(self.starts))
            times = np.interp(count + phase % 1, count, self.starts)
            return np.append(times[:-1], self.starts[-1] + phase % 1 * self.period)
        return self.starts + ((phase + self.lead) % 1 - self.lead) * self.period


@kernel
def _locate(
    t: np.ndarray, starts: np.ndarray, period: float, lead: float, stretch: bool
) -> tuple[np.ndarray, np.ndarray]:
    index, phases = np.zeros(len(t), np.int64), np.empty(len(t))
    last, before = len(starts) - 1, 0
    for i in range(len(t)):
        if not abs(t[i]) < np.inf:
            phases[i] = np.nan
            continue
        if not starts[before] <= t[i] < starts[before + 1]:
            before, after = 0, last
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (middle, after) if starts[middle] <= t[i] else (before, middle)
        inside = min(max(t[i], starts[0]), starts[last])  # Beyond the ends, the cycle is steady.
        count = before + (inside - starts[before]) / (starts[before + 1] - starts[before])
        count += (t[i] - inside) / period
        number = np.floor(count + lead)
        index[i] = int(min(max(number, 0.0), last))
        rigid = (t[i] - starts[index[i]]) / period - (number - index[i])
        phases[i] = count - number if stretch else min(max(rigid, -lead), 1 - lead)
    return index, phases
