"""When each repetition of a drifting cycle happens, and how strong it is."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.linalg import solveh_banded
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from sigrat.signals._profile import Profile, binned_profile
from sigrat.signals._samples import Samples, robust_deviation

LEAST_SAMPLES_PER_CYCLE = 6
_GRID_PER_CYCLE = 256
# No interval is shorter than this share of the usual one.
_REFRACTORY = 0.58
_MODE_SAMPLES = 2**15


@dataclass(frozen=True, eq=False)
class Timing:
    """A start and a gain for each repetition. The first and last lie outside the record.

    If ``stretch``, a repetition runs from its start to the next, however long that takes, as in a
    rotating machine. If not, its shape keeps the length ``period``, as a heartbeat's does, and
    it takes over from its forerunner the share ``lead`` of an interval before its start.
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


def drifting_period(samples: Samples) -> float | None:
    """The first clear peak in the autocorrelation, blurred so that uneven intervals add up."""
    step, series = _resampled(samples, samples.span / len(samples))
    lags = np.geomspace(LEAST_SAMPLES_PER_CYCLE / 2, max(len(series) / 2.2, 4), 400)
    best = (0.0, None)
    # Spikes that swing both ways cancel when blurred, but their energy does not.
    for values, trust in ((series, 1.0), ((series - np.median(series)) ** 2, 0.6)):
        length = fft.next_fast_len(2 * len(values), real=True)
        covariance = fft.irfft(np.abs(fft.rfft(values - values.mean(), length)) ** 2, length)
        running = np.append(0.0, np.cumsum(covariance[: len(values)] / (covariance[0] + 1e-300)))
        upper, lower = (
            np.interp(lags * factor + 0.5, np.arange(len(running)), running)
            for factor in (1.08, 0.92)
        )
        blurred = (upper - lower) / (0.16 * lags)
        trough = np.minimum.accumulate(blurred)
        peaks = 1 + np.flatnonzero((blurred[1:-1] > blurred[:-2]) & (blurred[1:-1] >= blurred[2:]))
        rises = (blurred - trough)[peaks]
        if len(peaks) and trust * rises.max() > best[0]:
            best = (trust * rises.max(), step * lags[peaks[np.argmax(rises >= 0.7 * rises.max())]])
    return best[1]


def align(samples: Samples, period: float) -> Alignment | None:
    """Find the repetitions in samples that have no trend; None if there are too few."""
    if len(samples) * period < LEAST_SAMPLES_PER_CYCLE * samples.span:
        return None
    timing = _matched(samples, period)
    if timing is None:
        return None
    modes = [timing, replace(timing, stretch=True, lead=0.0)]
    if len(samples) > 2 * _MODE_SAMPLES and len(timing.starts) > 40:
        head = samples[: max(_MODE_SAMPLES, 20 * len(samples) // len(timing.starts))]
        modes = [min(modes, key=lambda mode: head.variance(head.y - _refined(head, mode).fitted))]
    results = [_refined(samples, mode) for mode in modes]
    return min(results, key=lambda result: samples.variance(samples.y - result.fitted))


def _resampled(samples: Samples, step: float) -> tuple[float, np.ndarray]:
    """The values on an even grid of about ``step``, at rest in the gaps."""
    coarse = samples.averaged(int(step * len(samples) / samples.span))
    step = max(step, float(np.median(np.diff(coarse.t))))
    grid = samples.t[0] + step * np.arange(int(samples.span / step + 1.01))
    series = np.interp(grid, coarse.t, coarse.y)
    following = np.clip(np.searchsorted(coarse.t, grid), 1, len(coarse) - 1)
    series[coarse.t[following] - coarse.t[following - 1] > 8 * step] = np.median(coarse.y)
    return step, series


def _matched(samples: Samples, period: float) -> Timing | None:
    """Starts at the peaks of a matched filter, whose template is the mean of its own matches."""
    step, series = _resampled(samples, period / _GRID_PER_CYCLE)
    width = round(period / step)
    if width < 4 or len(series) < 2.5 * width:
        return None
    padded = np.pad(series, width, constant_values=np.median(series))
    window = np.arange(width) + width - width // 2
    transform = fft.rfft(padded, length := fft.next_fast_len(len(padded), real=True))
    activity = uniform_filter1d(series - np.median(series), max(width // 50, 1))
    peaks = _peaks(activity * np.sign(np.mean(activity**3) or 1.0), width)
    # Averaging would blur a first template whose matches are not yet aligned: take a typical one.
    trials = padded[peaks[:: 1 + len(peaks) // 64, None] + window]
    trials = trials - trials.mean(axis=1, keepdims=True)
    unit = trials / (np.linalg.norm(trials, axis=1, keepdims=True) + 1e-300)
    template = trials[np.argmax(np.median(unit @ unit.T, axis=1))]
    for _ in range(3):
        template = np.roll(template, width // 2 - _anchor(template))
        taper = np.hanning(width + 2)[1:-1] ** 0.5
        probe = taper * (template - taper @ template / taper.sum())
        match = fft.irfft(transform * fft.rfft(probe, length).conj(), length)
        peaks = _peaks(match[window[0] : window[0] + len(series)], width)
        if len(peaks) < 3:
            return None
        template = padded[peaks[:, None] + window].mean(axis=0)
    starts = _completed(samples.t[0] + step * peaks, samples)
    period = float((starts[-2] - starts[1]) / (len(starts) - 3))
    # One repetition hands over to the next where the cycle is flattest.
    motion = uniform_filter1d(np.abs(np.gradient(template)), max(width // 6, 1), mode="wrap")
    phases = (np.arange(width) - width // 2) / width % 1
    calmest = phases[np.argmin(np.where(np.abs(phases - 0.5) < 0.3, motion, np.inf))]
    return Timing(starts, np.ones(len(starts)), period, stretch=False, lead=float(1 - calmest))


def _anchor(template: np.ndarray) -> int:
    """The place of a lone peak if the cycle has one, or else that of its steepest edge."""
    excursion = np.abs(template - np.median(template))
    if np.mean(excursion > excursion.max() / 2) < 0.15:
        return int(np.argmax(excursion))
    smooth = uniform_filter1d(template, max(len(template) // 16, 1), mode="nearest")
    return int(np.argmax(np.abs(np.gradient(smooth))))


def _peaks(values: np.ndarray, width: int) -> np.ndarray:
    """The clear peaks that are the highest within the shortest interval allowed."""
    reach = max(int(_REFRACTORY * width), 1)
    peaks = np.flatnonzero(values == maximum_filter1d(values, 2 * reach + 1, mode="nearest"))
    peaks = peaks[np.diff(peaks, prepend=-width) > reach]
    return peaks[values[peaks] >= 0.25 * np.quantile(values[peaks], 0.6)] if len(peaks) else peaks


def _completed(starts: np.ndarray, samples: Samples) -> np.ndarray:
    """Starts with the missing ones filled in evenly, and more added until they span the record."""
    intervals = np.diff(starts)
    usual = float(np.median(intervals))
    numbers = np.append(0, np.cumsum(np.maximum(np.floor(intervals / usual + 0.35), 1)))
    starts = np.interp(np.arange(numbers[-1] + 1), numbers, starts)
    first, last = np.mean(np.diff(starts[:3])), np.mean(np.diff(starts[-3:]))
    before = np.arange(math.floor((starts[0] - samples.t[0]) / first + 1.2), 0, -1)
    after = np.arange(1, math.floor((samples.t[-1] - starts[-1]) / last + 1.2) + 1)
    return np.concatenate([starts[0] - first * before, starts, starts[-1] + last * after])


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
    later = phases if timing.stretch else np.zeros(len(phases))  # The next start's share.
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
