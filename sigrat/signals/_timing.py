"""When each repetition of a drifting cycle happens, and how strong it is."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solveh_banded

from sigrat.signals._profile import Profile, binned_profile
from sigrat.signals._samples import Samples, robust_deviation

_MODE_CYCLES = 24
# The spread of the intervals that matching finds in noise, or among events at random times.
_CHANCE_SPREAD = 0.22


@dataclass(frozen=True, eq=False)
class Timing:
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
        starts, last = self.starts, len(self.starts) - 1
        count = np.interp(t, starts, np.arange(last + 1))
        count += (t - np.clip(t, starts[0], starts[-1])) / self.period  # Steady beyond the ends.
        number = np.floor(np.nan_to_num(count) + self.lead)
        index = np.clip(number, 0, last).astype(np.int64)
        if self.stretch:
            return index, count - number
        phases = (t - starts[index]) / self.period - (number - index)
        return index, np.clip(phases, -self.lead, 1 - self.lead)

    def mean_period(self) -> tuple[float, float]:
        """The mean interval within the record, and its standard error."""
        starts = self.starts[1:-1] if len(self.starts) > 4 else self.starts
        intervals, half = np.diff(starts), len(starts) // 2
        slope = float(np.median(starts[half:] - starts[:-half]) / half)
        offsets = starts - slope * np.arange(len(starts))
        scatter = robust_deviation(offsets - np.median(offsets))
        if scatter < max(0.02 * slope, 0.8 * intervals.std()):
            # The starts scatter about a steady beat, which is known far better than one interval.
            return slope, 5 * scatter / len(starts) ** 1.5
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


@dataclass(frozen=True, eq=False)
class Alignment:
    """A timing with the sketch of the cycle that it was matched to."""

    timing: Timing
    level: float
    """The value about which the gains act."""
    fitted: np.ndarray
    profile: Profile


def align(samples: Samples, timing: Timing) -> Alignment:
    """Refine a timing on samples that have no trend, and choose whether the cycle stretches."""
    table = binned_profile(timing.locate(samples.t)[1], samples.y, samples.weights, 64).table
    if has_lone_peak(table):
        modes = [timing, replace(timing, stretch=True)]
    else:  # The speed may change at either of the steepest edges.
        stretched = replace(timing, stretch=True, lead=0.0)
        other = (4 + int(np.argmax(np.abs(np.diff(table))[3:-3]))) / 64
        modes = [timing, stretched, _restarted(samples, stretched, other)]

    def misfit(part: Samples, found: Alignment) -> float:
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


def has_lone_peak(cycle: np.ndarray) -> bool:
    """Whether a cycle's largest excursion is brief."""
    excursion = np.abs(cycle - np.median(cycle))
    return bool(np.mean(excursion > excursion.max() / 2) < 0.15)


def _restarted(samples: Samples, timing: Timing, phase: float) -> Timing:
    """A stretching timing whose repetitions start at another phase."""
    starts = timing.times_at(phase)
    starts = np.append(2 * starts[0] - starts[1], starts)
    starts = starts[np.count_nonzero(starts[1:] < samples.t[0] - 0.2 * timing.period) :]
    starts = starts[: np.count_nonzero(starts < samples.t[-1] + 0.2 * timing.period) + 1]
    return replace(timing, starts=starts, gains=np.ones(len(starts)))


def _refined(samples: Samples, timing: Timing) -> Alignment:
    """Least squares for the starts and gains, against a sketch that sharpens as they settle."""
    per_cycle = len(samples) * timing.period / samples.span
    finest = int(min(1.5 * per_cycle, len(samples) / 6, 1024))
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
        level = float(
            profile.table.mean() if timing.stretch else profile(-np.array([timing.lead]))[0]
        )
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
    samples: Samples, index: np.ndarray, shape: np.ndarray, level: float, count: int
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
    samples: Samples,
    timing: Timing,
    index: np.ndarray,
    phases: np.ndarray,
    residual: np.ndarray,
    slopes: np.ndarray,
) -> Timing:
    """One Gauss-Newton step for the starts; ``slopes`` is the model's derivative per turn."""
    count, period = len(timing.starts), timing.period
    later = np.zeros(len(phases))  # How far each sample follows the next start.
    if timing.stretch:
        index, later = np.maximum(index - (phases < 0), 0), phases % 1
    own, next_ = -slopes * (1 - later), -slopes * later

    def totals(products: np.ndarray, offset: int = 0) -> np.ndarray:
        return np.bincount(index + offset, samples.weights * products, count + 1)[:count]

    bands = np.zeros((3, count))
    bands[0], bands[1] = totals(own**2) + totals(next_**2, 1), totals(own * next_)
    gradient = totals(own * residual) + totals(next_ * residual, 1)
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
