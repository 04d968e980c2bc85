"""Choosing among the ways in which a record may repeat without keeping step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sigrat.analysis._detrending import fit_trend, trend_size
from sigrat.analysis._noise import inflation
from sigrat.analysis.tracking._alignment import align
from sigrat.analysis.tracking._events import event_train
from sigrat.analysis.tracking._matching import LEAST_SAMPLES_PER_CYCLE, match_cycles, timing_at
from sigrat.models import TURN, Observations, Tracked

# The repetitions explain at least this share of what the trend leaves, beyond chance.
_LEAST_SHARE = 0.15
# Tracking must add this share of the cycle's variance to what steady cycles explain.
_LEAST_GAIN = 0.01
_JUDGED_CYCLES = 200
_STRAY = 0.5  # An extra or a missing event puts the log of an interval this far from the usual.
_IN_STEP = 0.6  # The mean of unit vectors at the phases of events that keep to a beat.


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Repetitions with a start and a gain each, as they were followed in one channel."""

    timing: Tracked
    evidence: float
    """The log of how much likelier the intervals are for a rhythm than by chance."""
    flat: Observations
    """The samples on which it was judged, without their trend."""
    fitted: np.ndarray
    channel: int = 0
    events: np.ndarray | None = None
    """The times of the events that were seen, if the repetitions were found by those."""

    @property
    def period(self) -> float:
        return self.timing.period

    @property
    def rest(self) -> Observations:
        return self.flat.with_values(self.flat.y - self.fitted)

    @property
    def variance(self) -> float:
        return self.flat.variance(self.fitted)

    @property
    def height(self) -> float:
        return float(np.ptp(self.fitted) / self.timing.gains.max())

    @cached_property
    def unexplained(self) -> float:
        """The residual's variance, with what two numbers a repetition take up by chance."""
        flat, residual = self.flat, self.flat.y - self.fitted
        numbers = 2 * (flat.span / self.period + 2) * inflation(flat, residual, self.period / 10)
        return flat.variance(residual) / max(1 - 2 * numbers / len(flat), 0.3)

    def beats(self, left: Observations, line: float) -> bool:
        """Whether it halves what steady cycles have ``left``, or doubles what they explain.

        ``line`` is the variance of the second of those. Where lines beat against the first, as a
        tide's do, tracking only retells what they say, and gains at most a few times as much.
        """
        steady, total = (
            left.variance(flattened(left, self.period).y),
            self.flat.variance(self.flat.y),
        )
        gain = steady - self.unexplained
        return gain > max(min(steady / 2, total - steady), _LEAST_GAIN * self.variance, 3 * line)


def best_rhythm(
    series: list[Observations], periods: list[float], shortest: float, longest: float, least: float
) -> Rhythm | None:
    """The best train of events, or of matches at one of the ``periods``, with enough evidence."""
    dense = [k for k, each in enumerate(series) if _is_dense(each)]
    trains = [(train, k) for k in dense if (train := event_train(series[k], least))]
    options, channel = [], next(iter(dense), 0)
    if trains:
        train, channel = max(trains, key=lambda pair: pair[0].merit)
        period = float(np.median(np.diff(train.times)))
        if shortest <= period <= longest and not any(_is_part(train.times, p) for p in periods):
            flat = flattened(series[channel], period)
            timing = timing_at(flat, _on_the_beat(train.times))
            options.append(_aligned(flat, timing, train.evidence, channel, train.times))
    for period in periods[: 1 if dense else 0]:
        if any(each and abs(each.period / period - 1) < 0.1 for each in options):
            break
        flat = flattened(series[channel], period)
        if (matched := match_cycles(flat, period)) and matched.regularity() > 2 * least:
            options.append(_aligned(flat, matched, matched.regularity() / 2, channel))
    if not (found := [each for each in options if each]):
        return None
    first, last = found[0], found[-1]
    better = last.unexplained < first.unexplained / 2 and last.variance > first.variance
    return last if better else first


def flattened(samples: Observations, period: float) -> Observations:
    """The samples without what changes slowly beside the period."""
    trend = fit_trend(samples, samples.y, trend_size(samples, period, 1.5))
    return samples.with_values(samples.y - trend(samples.t))


def in_step(times: np.ndarray, period: float) -> bool:
    """Whether events keep to about one phase of a steady period."""
    return bool(abs(np.exp(1j * TURN * times / period).mean()) > _IN_STEP)


def _is_part(times: np.ndarray, period: float) -> bool:
    """Whether events are only the stronger repetitions of a steady cycle, as weekdays are."""
    usual = np.median(np.diff(times)) / period
    missing = len(times) < 0.96 * (times[-1] - times[0]) / period
    return bool(0.8 < usual < 1.25 and missing and in_step(times, period))


def _on_the_beat(times: np.ndarray) -> np.ndarray:
    """If events keep to a steady beat but for some extra or missing ones: one to each beat."""
    ratios = np.diff(times) / np.median(np.diff(times))
    if len(times) > _JUDGED_CYCLES or np.abs(np.log(ratios)).max() < _STRAY:
        return times
    head, usual = times - times[0], np.median(np.diff(times))
    rates = np.linspace(0.8, 1.25, 8 * len(head)) / usual
    sums = np.exp(1j * TURN * rates[:, None] * head).sum(axis=1)
    best = np.argmax(np.abs(sums))
    if abs(sums[best]) < max(_IN_STEP * len(head), (8 * len(head)) ** 0.5):
        return times
    first = np.angle(sums[best]) / TURN
    last = np.rint(head[-1] * rates[best] - first)
    beats = times[0] + (first + np.arange(last + 1)) / rates[best]
    nearest = times[np.searchsorted((times[1:] + times[:-1]) / 2, beats)]
    chosen = np.where(np.abs(nearest - beats) * rates[best] < 0.45, nearest, beats)
    return times if len(beats) == len(times) else chosen


def _is_dense(samples: Observations) -> bool:
    """Whether repetitions can be seen one by one; otherwise the gaps would set the rhythm."""
    steps = np.diff(samples.t)
    gaps = steps[steps > 8 * np.median(steps[:100_000])].sum()
    return len(samples) >= 20 * LEAST_SAMPLES_PER_CYCLE and gaps < 0.4 * samples.span


def _aligned(
    flat: Observations,
    timing: Tracked,
    evidence: float,
    channel: int,
    events: np.ndarray | None = None,
) -> Rhythm | None:
    if len(flat) * timing.period < LEAST_SAMPLES_PER_CYCLE * flat.span:
        return None
    found = align(flat, timing)
    rhythm = Rhythm(found.timing, evidence, flat, found.fitted, channel, events)
    return rhythm if rhythm.unexplained < (1 - _LEAST_SHARE) * flat.variance(flat.y) else None
