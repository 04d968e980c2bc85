"""Steady pulses with far more harmonics than the likelihood can weigh."""

import math

import numpy as np

from sigrat.analysis._templates import binned_profile
from sigrat.analysis.period._found import FoundPeriod
from sigrat.analysis.period._periodogram import MOST_HARMONICS
from sigrat.analysis.period._readings import tall_variance
from sigrat.analysis.tracking._events import event_train
from sigrat.models import Observations, robust_deviation, scattered

_LEAST_CYCLES, _LEAST_SAMPLES = 16, 512  # In the record, and in a cycle.


def narrow_pulses(samples: Observations, least: float) -> tuple[FoundPeriod, Observations] | None:
    """The period of a train of events, and what its fold leaves, if that has few tall samples."""
    if len(samples) < _LEAST_CYCLES * _LEAST_SAMPLES or not (train := event_train(samples, least)):
        return None
    intervals = np.diff(train.times)
    numbers = np.append(0, np.cumsum(np.rint(intervals / np.median(intervals))))
    if not _LEAST_CYCLES <= numbers[-1] <= len(samples) / _LEAST_SAMPLES:
        return None
    line = np.polyfit(numbers, train.times, 1)
    error = np.std(train.times - np.polyval(line, numbers)) / numbers.std() / len(numbers) ** 0.5
    # The events were timed on averages of many samples; the tallest samples do better.
    tall = samples[np.abs(samples.y) > 4 * robust_deviation(samples.y)]
    tall, bins = tall[scattered(len(tall), 2048)], int(len(samples) * line[0] / samples.span)
    periods = line[0] + error * np.linspace(-5, 5, 401)
    places = (tall.t / periods[:, None] % 1 * bins).astype(np.intp)
    period = float(periods[np.argmax([np.sum(np.bincount(p, tall.y) ** 2) for p in places])])
    fold = binned_profile(samples.t / period, samples.y, samples.weights, 2 * bins)
    rest = samples.with_values(samples.y - fold(samples.t / period))
    if tall_variance(rest) > tall_variance(samples) / 2:
        return None
    variance, height = samples.variance(samples.y - rest.y), float(np.ptp(fold.table))
    chance = math.exp(-train.evidence)
    return FoundPeriod(period, float(error), chance, variance, height, MOST_HARMONICS), rest
