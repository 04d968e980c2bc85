"""The forms in which the search reads a record: levelled, without spikes, and as an envelope."""

import math

import numpy as np

from sigrat.analysis._detrending import fit_trend
from sigrat.analysis._outliers import despiked, gross_errors
from sigrat.analysis.period._likelihood import Likelihood, trend_degree
from sigrat.analysis.period._periodogram import spectrum
from sigrat.models import TURN, Observations, standardised

LEAST_SAMPLES = 12
# Noise of this share of the signal is added. A likelihood is otherwise ruled, on clean data, by
# differences between models that are far too small to see.
_DITHER = 0.01
# The model's own error, in variances of the median sample, so that no sample outweighs the rest.
_MODEL_ERROR = 30.0
# Cycles cannot be counted across a gap that is this share of the record.
_UNCOUNTED_GAP = 0.8
_TWO_TONES = 0.2  # The most of the variance that two tones may leave.
_LOG_SAMPLES, _SHIFT = 2048, 0.05


def prepared(channels: list[Observations]) -> tuple[list[Observations], list[int], float, float]:
    """Levelled series of unit variance, their channels, and their times' origin and unit.

    Observing runs that lie far apart become series of their own. Constant ones are left out.
    """
    first, last = min(each.t[0] for each in channels), max(each.t[-1] for each in channels)
    origin, unit = float(first / 2 + last / 2), float(last - first)
    series, owners, noise = [], [], np.random.default_rng(0)
    for number, channel in enumerate(channels):
        variances = 1 / channel.weights
        weights = 1 / (variances + _MODEL_ERROR * np.median(variances[:10_000]))
        channel = Observations((channel.t - origin) / unit, channel.y, weights / weights.mean())
        for run in _observing_runs(channel.one_to_a_time()):
            run = _readings(_levelled(_additive(run)))[1]  # Or outliers would set the variance.
            if (spread := math.sqrt(run.variance(run.y))) > 1e-12:
                dither = _DITHER * noise.standard_normal(len(run))
                series.append(run.with_values(run.y / spread + dither))
                owners.append(number)
    return series, owners, origin, unit


def readings(series: list[Observations]) -> list[list[Observations]]:
    """Lone spikes and dropouts may be errors, or the very thing that repeats: one reading each."""
    calm, spiky, removed = zip(*map(_readings, series), strict=True)
    return [list(calm), list(spiky)] if max(removed) > 0.1 else [list(spiky)]


def _readings(samples: Observations) -> tuple[Observations, Observations, float]:
    """Without spikes; with none much taller than the usual; and their share of the variance."""
    level = np.where(gross_errors(samples), np.median(samples.y[:50_000]), samples.y)
    calm = despiked(samples.with_values(level))
    spikes = samples.y - calm.y
    if not spikes.any():
        return samples, samples, 0.0
    usual = 1.5 * np.median(np.abs(spikes[spikes != 0]))
    spiky = samples.with_values(calm.y + np.clip(spikes, -usual, usual))
    return calm, spiky, samples.variance(spikes) / (samples.variance(samples.y) + 1e-300)


def without_second_tone(samples: Observations, lowest: float, highest: float) -> Observations:
    """The samples less the weaker of two tones, if they are two tones seen in short, dense runs.

    A likelihood that takes one tone for noise cannot choose among the aliases of the other.
    """
    steps = np.diff(samples.t)
    runs = steps[steps > 8 * np.median(steps)].sum() > samples.span / 2
    if not runs or len(samples) > 4 * _LOG_SAMPLES or np.var(np.diff(samples.y)) > 0.2:
        return samples
    found = spectrum(samples, min(highest, 0.5 / np.median(steps[steps > 0])))
    power, roots = np.append(found.power, 0), np.sqrt(samples.weights)
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    peaks = peaks[peaks * found.step >= lowest]
    tones = (
        found.step * (peaks[np.argsort(-power[peaks])[:12], None] + np.array([-1, 0, 1])).ravel()
    )
    waves = roots[:, None] * np.exp(1j * TURN * np.outer(samples.t, tones))
    basis = np.column_stack([waves.real, waves.imag, roots])
    gram, moments, count = basis.T @ basis, (roots * samples.y) @ basis, len(tones)
    a, b = np.triu_indices(count, 3)
    pairs = np.column_stack([a, a + count, b, b + count, 0 * a + 2 * count])
    if not len(pairs):
        return samples
    blocks = gram[pairs[:, :, None], pairs[:, None]] + 1e-3 * len(samples) * np.eye(5)
    weights = np.linalg.solve(blocks, moments[pairs][..., None])[..., 0]
    best = np.argmax((weights * moments[pairs]).sum(axis=1))
    both = [basis[:, pairs[best, k : k + 2]] @ weights[best, k : k + 2] / roots for k in (0, 2)]
    if samples.variance(samples.y - sum(both)) > _TWO_TONES * samples.variance(samples.y):
        return samples
    return samples.with_values(samples.y - min(both, key=samples.variance))


def kurtosis(samples: Observations) -> float:
    squares = (samples.y - samples.mean(samples.y)) ** 2
    return samples.mean(squares**2) / (samples.mean(squares) ** 2 + 1e-300)


def tall_variance(samples: Observations) -> float:
    """The variance in values beyond four standard deviations, where Gaussian noise has none."""
    squares = (samples.y - samples.mean(samples.y)) ** 2
    return samples.mean(squares * (squares > 16 * samples.mean(squares)))


def envelope(samples: Observations) -> Observations:
    """The size of the changes from sample to sample, with unit variance."""
    steps = np.diff(samples.t)
    near = steps < 1.5 * np.median(steps)
    sizes = np.sqrt(np.abs(np.diff(samples.y)))[near]
    return samples[1:][near].with_values((sizes - sizes.mean()) / (sizes.std() or 1.0))


def _observing_runs(samples: Observations) -> list[Observations]:
    if len(samples) < LEAST_SAMPLES // 2 or not samples.span:
        return []
    gaps = np.diff(samples.t)
    cut = int(np.argmax(gaps)) + 1
    runs = [run for run in (samples[:cut], samples[cut:]) if len(run) >= LEAST_SAMPLES and run.span]
    return runs if runs and gaps[cut - 1] > _UNCOUNTED_GAP * samples.span else [samples]


def _levelled(samples: Observations) -> Observations:
    samples = standardised(samples)[0]
    trend = fit_trend(samples, samples.y, trend_degree(samples))
    return samples.with_values(samples.y - trend(samples.t))


def _additive(samples: Observations) -> Observations:
    """The logarithm, if a short record's swings grow with its level: Box and Cox's likelihood."""
    low, high = samples.y.min(), samples.y.max()
    if len(samples) > _LOG_SAMPLES or not 0 <= 1.5 * low < high:
        return samples
    logs = np.log(samples.y / high + _SHIFT * np.mean(samples.y / high))
    plain, logged = samples.y / high, logs * math.exp(logs.mean())
    dither = _DITHER * plain.std() * np.random.default_rng(0).standard_normal(len(logs))
    options = [samples.with_values(values + dither) for values in (plain, logged)]
    first, second = (Likelihood(option).noise_alone for option in options)
    return samples.with_values(logs) if second > first + 1 else samples
