"""A first guess at when the repetitions of a drifting cycle happen."""

import math

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from sigrat.analysis.tracking._alignment import has_lone_peak
from sigrat.models import Observations, Tracked

LEAST_SAMPLES_PER_CYCLE = 6
_GRID_PER_CYCLE = 256
# No interval is shorter than this share of the usual one.
_REFRACTORY = 0.58


def resampled(samples: Observations, step: float) -> tuple[float, np.ndarray]:
    """The values on an even grid of about ``step``, at rest in the gaps."""
    coarse = samples.averaged(int(step * len(samples) / samples.span))
    step = max(step, float(np.median(np.diff(coarse.t))))
    grid = samples.t[0] + step * np.arange(int(samples.span / step + 1.01))
    series = np.interp(grid, coarse.t, coarse.y)
    following = np.clip(np.searchsorted(coarse.t, grid), 1, len(coarse) - 1)
    series[coarse.t[following] - coarse.t[following - 1] > 8 * step] = np.median(coarse.y)
    return step, series


def match_cycles(samples: Observations, period: float) -> Tracked | None:
    """Starts at the peaks of a matched filter, whose template is the mean of its own matches."""
    if len(samples) * period < LEAST_SAMPLES_PER_CYCLE * samples.span:
        return None
    step, series = resampled(samples, period / _GRID_PER_CYCLE)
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
    return _timing(_completed(samples.t[0] + step * peaks, samples, fill=True), template)


def timing_at(samples: Observations, events: np.ndarray) -> Tracked:
    """A repetition at each of these times, and none between them."""
    period = float(np.median(np.diff(events)))
    offsets = period * (np.arange(64) / 64 - 0.5)
    template = np.interp(events[:256, None] + offsets, samples.t, samples.y).mean(axis=0)
    return _timing(_completed(events, samples, fill=False), template)


def _timing(starts: np.ndarray, template: np.ndarray) -> Tracked:
    """One repetition hands over to the next where the cycle is flattest."""
    period, width = float((starts[-2] - starts[1]) / (len(starts) - 3)), len(template)
    motion = uniform_filter1d(np.abs(np.gradient(template)), max(width // 6, 1), mode="wrap")
    phases = (np.arange(width) - width // 2) / width % 1
    calmest = phases[np.argmin(np.where(np.abs(phases - 0.5) < 0.3, motion, np.inf))]
    return Tracked(starts, np.ones(len(starts)), period, stretch=False, lead=float(1 - calmest))


def _anchor(template: np.ndarray) -> int:
    """The place of a lone peak if the cycle has one, or else that of its steepest edge."""
    if has_lone_peak(template):
        return int(np.argmax(np.abs(template - np.median(template))))
    smooth = uniform_filter1d(template, max(len(template) // 16, 1), mode="nearest")
    return int(np.argmax(np.abs(np.gradient(smooth))))


def _peaks(values: np.ndarray, width: int) -> np.ndarray:
    """The clear peaks that are the highest within the shortest interval allowed."""
    reach = max(int(_REFRACTORY * width), 1)
    peaks = np.flatnonzero(values == maximum_filter1d(values, 2 * reach + 1, mode="nearest"))
    peaks = peaks[np.diff(peaks, prepend=-width) > reach]
    return peaks[values[peaks] >= 0.25 * np.quantile(values[peaks], 0.6)] if len(peaks) else peaks


def _completed(starts: np.ndarray, samples: Observations, *, fill: bool) -> np.ndarray:
    """Starts with more added until they span the record; and the missing ones, with ``fill``."""
    intervals = np.diff(starts)
    usual = float(np.median(intervals))
    counts = np.floor(intervals / usual + 0.35)
    # Long intervals belong to a rhythm that is irregular anyway, unless the record has a gap there.
    seen = np.diff(np.searchsorted(samples.t, starts))
    unseen = seen < intervals * len(samples) / samples.span / 2
    regular = np.quantile(np.abs(np.log(intervals / usual)), 0.9) < 0.25
    numbers = np.append(0, np.cumsum(np.where(unseen | regular | fill, np.maximum(counts, 1), 1)))
    starts = np.interp(np.arange(numbers[-1] + 1), numbers, starts)
    first, last = np.mean(np.diff(starts[:3])), np.mean(np.diff(starts[-3:]))
    before = np.arange(math.floor((starts[0] - samples.t[0]) / first + 1.2), 0, -1)
    after = np.arange(1, math.floor((samples.t[-1] - starts[-1]) / last + 1.2) + 1)
    return np.concatenate([starts[0] - first * before, starts, starts[-1] + last * after])
