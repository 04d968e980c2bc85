"""Finding trains of events that recur more regularly than chance, whatever their shapes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from sigrat.analysis.tracking._matching import resampled
from sigrat.models import Observations

_WIDTH = 1.5  # Of the filters, in steps of a series that is averaged down octave by octave.
# For rises, falls and bursts of either: the steps within which only the highest peak counts.
_DEAD_TIMES = {"rise": 4, "fall": 4, "burst": 8}
_DEAD_WIDTHS = 2.7  # A peak broader than the filter hides others for longer.
_MOST_SPREAD = 0.7  # Of the intervals over their mean: nearer to the 1 of chance than to a rhythm.
_HEAD, _LEAST_EVENTS = 2**14, 5
# Intervals between the peaks of smooth noise vary by at least this share.
_LEAST_CHANCE = 0.23


@dataclass(frozen=True, eq=False)
class EventTrain:
    """The times of events, and the log of how much likelier their intervals are than chance."""

    times: np.ndarray
    evidence: float
    merit: float
    """Grows with how many, regular and tall the events are, and how clear of the other peaks."""


def event_train(samples: Observations, least: float) -> EventTrain | None:
    """The best train over all time scales, of those whose evidence is over ``least``."""
    step, series = resampled(samples, samples.span / len(samples) / 2)
    origin, found = float(samples.t[0]), []
    while len(series) >= 8 * _LEAST_EVENTS:
        for kind in _DEAD_TIMES:
            cuts = _thresholds(*_peaks(series[:_HEAD], kind), min(len(series), _HEAD))
            options = [each for each in cuts if each[1] > least]
            merit, evidence, count, level = max(options, default=(0.0, 0.0, 1, 0.0))
            # The head of a longer series must hold enough events to set the level for the rest.
            if evidence > least and (len(series) <= _HEAD or count >= 8 * _LEAST_EVENTS):
                merit *= math.sqrt(max(len(series) / _HEAD, 1))
                found.append((evidence / count, merit, evidence, level, kind, series, origin, step))
        series = series[: len(series) // 2 * 2].reshape(-1, 2) @ [0.5, 0.5]
        origin, step = origin + step / 2, 2 * step
    if not found:
        return None
    close = 0.8 * max(each[1] for each in found)  # In a close call, the most regular train wins.
    best = max((each for each in found if each[1] >= close), key=lambda each: each[0])
    _, merit, evidence, level, kind, series, origin, step = best
    places, heights, _ = _peaks(series, kind)
    return EventTrain(origin + step * places[heights >= level], evidence, merit)


def _peaks(series: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their places and heights, and the time for which each would hide another."""
    activity = gaussian_filter1d(series, _WIDTH, order=1, mode="nearest")
    if kind == "burst":
        activity = np.sqrt(gaussian_filter1d(activity**2, 2 * _WIDTH))
    elif kind == "fall":
        activity = -activity
    highest = maximum_filter1d(activity, 2 * _DEAD_TIMES[kind] + 1)
    peaks = 1 + np.flatnonzero(((activity == highest) & (activity > 0))[1:-1])
    peaks = peaks[activity[peaks] > activity[peaks - 1]]
    left, middle, right = (activity[peaks + k] for k in (-1, 0, 1))
    bend = 2 * middle - left - right
    dead = np.maximum(_DEAD_WIDTHS * np.sqrt(middle / bend), _DEAD_TIMES[kind])
    return peaks + 0.5 * (right - left) / bend, middle, dead


def _thresholds(
    places: np.ndarray, heights: np.ndarray, dead: np.ndarray, length: int
) -> Iterator[tuple[float, float, int, float]]:
    """The merit and evidence of the highest peaks, cut at the widest gap near many counts."""
    if len(heights) < _LEAST_EVENTS:
        return
    logs = np.log(np.sort(heights)[::-1])
    logs, first = np.append(logs, logs[-1] - 0.5), _LEAST_EVENTS
    while first < len(logs):
        last = first + first // 5 + 1
        count, first = first + int(np.argmin(np.diff(logs[first - 1 : last]))), last
        level = math.exp(logs[count - 1 : count + 1].mean())
        events = places[heights >= level]
        if len(events) >= _LEAST_EVENTS and events[-1] - events[0] > length / 2:
            intervals = np.diff(events)
            if intervals.std() > _MOST_SPREAD * intervals.mean():
                continue
            evidence = _regularity(intervals, float(np.median(dead[heights >= level])))
            cover = min(count * np.median(intervals) / length, 1)
            lower = logs[count : count + count // 4 + 1].mean()
            contrast = min(logs[count - count // 4 - 1 : count].mean() - lower, 1.5)
            size = math.sqrt(count * math.exp(logs[count // 2]))
            yield (2.5 * evidence / count + contrast) * size * cover, evidence, count, level


def _regularity(intervals: np.ndarray, dead: float) -> float:
    """The log-likelihood ratio of log-normal intervals, with a few strays, to those of chance.

    By chance, events come as a Poisson process does after the detector's dead time.
    """
    logs, mean = np.log(intervals), float(intervals.mean())
    spread = max(1 - 2 * dead / mean, _LEAST_CHANCE)
    chance = math.log(spread * mean) + (1 if spread > _LEAST_CHANCE else 1.42)
    best = -math.inf
    # A speed that changes slowly is regular too: each interval may be judged by the one before.
    for misses in (logs - np.median(logs), np.diff(logs)):
        widths = np.geomspace(max(0.02, 0.3 / mean), 0.4, 10)[:, None]
        density = 0.95 * np.exp(-0.5 * (misses / widths) ** 2) / (2.507 * widths) + 0.05 / 3
        best = max(best, float((np.log(density) - logs[-len(misses) :] + chance).sum(axis=1).max()))
    return best - math.log(50)
