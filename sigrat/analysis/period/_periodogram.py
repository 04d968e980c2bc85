"""The periods that a record's times can show, its periodogram, and the candidates in that."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from sigrat.models import TURN, Observations

LEAST_CYCLES = 2.0
# Times within this share of a step of a grid cannot tell a period from its aliases.
_GRID_SLACK = 0.02
# Steps this nearly equal, as those of calendar months are, were meant to be even.
_EVEN_SLACK = 0.12
# Uneven times show periods far shorter than their steps: weekly visits, down to two hours.
_UNEVEN_REACH = 84
_MOST_CYCLES, _MOST_CYCLES_A_SAMPLE = 50_000, 2
_FEW = 400  # On fewer samples, direct sums are quicker than an FFT.
_PEAKS, _MOST_DIVISOR, MOST_HARMONICS = 48, 24, 64


class Peak(NamedTuple):
    """A frequency and the harmonics whose sum pointed to it."""

    frequency: float
    harmonics: int
    power: float = math.inf
    """Theirs, over that of the noise nearby."""
    share: float = 1.0
    """Of the variance, roughly."""


def grid_step(samples: Observations) -> float:
    """The step of the even grid that the times keep to, gaps allowed; or else zero."""
    steps = np.diff(samples.t[:100_000])
    steps = steps[steps > 0]
    short = steps[steps < 1.5 * np.quantile(steps, 0.1)]
    step = float(short.mean())
    multiples = steps[steps < 8.5 * step] / step
    misses = np.abs(multiples - np.rint(multiples))
    even = len(short) > 0.9 * len(steps) and misses.max() < _EVEN_SLACK
    return step if even or np.mean(misses < _GRID_SLACK) > 0.9 else 0.0


def highest_frequency(samples: Observations) -> float:
    """Nyquist's frequency for times on a grid; for others, as far as a search can afford."""
    if step := grid_step(samples):
        return min(0.5 / step, max(8 * len(samples), 20 * _MOST_CYCLES) / samples.span)
    steps = np.diff(samples.t)
    most = max(_MOST_CYCLES, _MOST_CYCLES_A_SAMPLE * len(samples)) / samples.span
    return min(_UNEVEN_REACH / float(np.quantile(steps[steps > 0], 0.25)), most)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Power at the frequencies ``step * arange(len(power))``, ``oversampling`` to a cycle."""

    step: float
    oversampling: float
    power: np.ndarray

    def whitened(self) -> np.ndarray:
        """Power over that of the noise nearby, which is taken from medians in widening bands."""
        edges = [0]
        while edges[-1] < len(self.power):
            edges.append(edges[-1] + max(round(12 * self.oversampling), edges[-1] // 3))
        if len(edges) > 2:
            del edges[-2]  # The last band would be too short.
        edges[-1] = len(self.power)
        bands = [self.power[a : b : 1 + (b - a) // 300] for a, b in pairwise(edges)]
        levels = np.array([np.sort(band)[len(band) // 2] for band in bands]) / math.log(2)
        middles = np.convolve(edges, [0.5, 0.5], "valid")
        run = 1 + edges[-1] // 20_000
        scales = np.interp(np.arange(0, edges[-1], run), middles, 1 / (levels + 1e-30))
        return self.power * scales.astype(np.float32).repeat(run)[: edges[-1]]


def spectrum(samples: Observations, highest: float, span: float = 0.0) -> Spectrum:
    """The periodogram up to ``highest``, by FFT of the samples spread onto an even grid.

    Channels that are given the same ``span`` get the same frequencies.
    """
    span, values = span or samples.span, samples.weights * samples.y
    oversampling = 4 if len(samples) < 10_000 or highest * span < 10_000 else 2
    bins = fft.next_fast_len(int(oversampling * highest * span) + 2, real=True)
    places = (samples.t - samples.t[0]) * (2 * highest)
    transform = (_summed if len(samples) < _FEW else _gridded)(places, values, bins)
    power = (transform.real**2 + transform.imag**2) / np.float32(samples.weights.sum())
    return Spectrum(highest / bins, bins / (highest * span), power)


def _summed(places: np.ndarray, values: np.ndarray, bins: int) -> np.ndarray:
    """The Fourier sums, with each wave as the product of a coarse one and a fine one."""
    side = math.isqrt(bins) + 1
    turns = np.arange(side)[:, None] * np.array([side, 1])[:, None, None] * (places / (2 * bins))
    angles = (TURN * (turns - np.floor(turns))).astype(np.float32)
    coarse, fine = np.cos(angles) + 1j * np.sin(angles)
    return ((coarse * values.astype(np.float32)) @ fine.T).ravel()[: bins + 1]


def _gridded(places: np.ndarray, values: np.ndarray, bins: int) -> np.ndarray:
    """The same by FFT, of the samples shared between the two nearest cells of an even grid."""
    fine = 1 if np.abs(places - np.rint(places)).max() < _EVEN_SLACK else 2
    cells = (fine * places).astype(np.int64)
    upper = values * (fine * places - cells)
    grid = np.bincount(cells, values - upper, 2 * fine * bins).astype(np.float32)
    grid[1 : cells[-1] + 2] += np.bincount(cells, upper)
    transform = fft.rfft(grid, overwrite_x=True)[: bins + 1]
    if fine > 1:  # The sharing has damped the high frequencies.
        transform /= np.sinc(np.arange(bins + 1, dtype=np.float32) / (4 * bins)) ** 2
    return transform


def candidates(
    channels: list[Observations],
    lowest: float,
    highest: float,
    count: int,
    wanted: Callable[[np.ndarray], np.ndarray],
    least: float,
) -> list[Peak]:
    """The combs that stand highest above zero, and above the noise nearby.

    They begin at peaks whose frequencies are ``wanted``, and hold ``least`` of the variance.
    """
    longest = max(channels, key=len)
    span, grid = max(each.span for each in channels), grid_step(longest)
    reach = max(highest, min(0.5 / grid, *map(highest_frequency, channels))) if grid else highest
    spectra = [spectrum(each, reach, span) for each in channels]
    step, found = spectra[0].step, list[Peak]()
    most = int(np.clip(len(longest) // 12, 2, MOST_HARMONICS))
    whitened = np.mean([each.whitened() for each in spectra], axis=0)
    plain = np.mean([each.power / (each.power.mean() + 1e-30) for each in spectra], axis=0)
    tops = (plain[1:] > plain[:-1]) & np.append(plain[1:-1] >= plain[2:], True)
    low = 2.0 * (len(plain) > 20_000)  # Among so many, there are higher peaks enough.
    peaks = 1 + np.flatnonzero(tops & (np.maximum(plain, whitened)[1:] >= low))
    peaks = peaks[(peaks >= 0.9 * lowest / step) & wanted(peaks * step)]
    for power, total in ((plain, 2 + count // 4), (whitened, 2 + count + count // 4)):
        for place, harmonics in _combs(power, peaks, 0.9 * lowest / step, highest / step + 1, most):
            if len(found) >= total:
                break
            near = 0.4 / span / min(harmonics, 4)
            teeth = np.rint(place * np.arange(1, harmonics + 1)).astype(np.intp)
            teeth = teeth[teeth < len(plain)]
            excess, share = float(whitened[teeth].sum()), float(plain[teeth].sum())
            share = 2 * (share - len(teeth)) / len(longest)
            peak = Peak(place * step, harmonics, excess - len(teeth), share)
            same = [k for k, old in enumerate(found) if abs(peak.frequency - old.frequency) < near]
            if same:
                found[same[0]] = max(found[same[0]], peak, key=lambda each: each.harmonics)
            elif share > least / 2:
                found.append(peak)
    return found


def _combs(
    power: np.ndarray, peaks: np.ndarray, first: float, last: float, most: int
) -> list[tuple[float, int]]:
    """The place and length of combs: each high peak's own, and the best of which it is a tooth."""
    end, power = len(power) - 1, np.append(power, power[-2])
    if len(peaks) > _PEAKS:
        peaks = peaks[np.argpartition(power[peaks], -_PEAKS)[-_PEAKS:]]
    peaks = peaks[np.argsort(-power[peaks])]
    left, middle, right = (np.sqrt(power[peaks + k], dtype=float) for k in (-1, 0, 1))
    tops = peaks + np.clip(0.5 * (right - left) / (2 * middle - left - right + 1e-30), -0.5, 0.5)
    places = tops[:, None] / np.arange(1, min(most, _MOST_DIVISOR) + 1)
    orders = np.arange(1, most + 1)
    teeth = np.rint(places[..., None] * orders).astype(np.intp)
    heights = np.where(teeth <= end, power[np.minimum(teeth, end)], 0)
    # Each tooth counts by its amplitude, so that many teeth outweigh one that is very tall.
    scores = (np.sqrt(heights, dtype=float) - 0.89).cumsum(axis=2) / np.sqrt(orders + 1.0)
    scores[(places < first) | (places > last)] = -np.inf
    lengths, best = scores.argmax(axis=2), scores.max(axis=2)
    rows = np.arange(len(peaks))
    chosen = {(k, 0) for k in rows} | {*zip(rows, best.argmax(axis=1), strict=True)}
    ranked = sorted((at for at in chosen if best[at] > -np.inf), key=lambda at: (-best[at], at))
    tallest = [(float(top), 1) for top in tops[tops <= last][:1]]
    return tallest + [(float(places[at]), int(lengths[at]) + 1) for at in ranked]
