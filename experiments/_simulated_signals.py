"""Seeded, simulated signals whose period and features are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

Features = list[tuple[float, str]]
Shape = tuple[Callable[[np.ndarray], np.ndarray], Features | None]
"""A function of phase, and the phase and kind of each feature (None where that is debatable)."""


def apart(phases: np.ndarray, place: float) -> np.ndarray:
    """The distance around the cycle."""
    return np.abs((phases - place + 0.5) % 1 - 0.5)


def bump(phases: np.ndarray, place: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * (apart(phases, place) / width) ** 2)


def square(rng: np.random.Generator) -> Shape:
    return lambda p: 1.0 * (p < 0.5), [(0, "jump"), (0.5, "jump")]


def pwm(rng: np.random.Generator) -> Shape:
    duty = rng.uniform(0.08, 0.35)
    return lambda p: 1.0 * (p < duty), [(0, "jump"), (duty, "jump")]


def sawtooth(rng: np.random.Generator) -> Shape:
    return lambda p: p, [(0, "jump")]


def triangle(rng: np.random.Generator) -> Shape:
    top = rng.uniform(0.2, 0.5)
    return lambda p: np.interp(p, [0, top, 1], [0, 1, 0]), [(0, "corner"), (top, "corner")]


def rectified_sine(rng: np.random.Generator) -> Shape:
    return lambda p: np.sin(np.pi * p), [(0, "corner")]


def cusp(rng: np.random.Generator) -> Shape:
    return lambda p: np.sqrt(np.sin(np.pi * p)), [(0, "cusp")]


def narrow_pulse(rng: np.random.Generator) -> Shape:
    width = rng.uniform(0.005, 0.02)
    return lambda p: bump(p, 0.5, width), [(0.5, "spike")]


def unequal_eclipses(rng: np.random.Generator) -> Shape:
    width, depth = rng.uniform(0.012, 0.03), rng.uniform(0.3, 0.7)
    features = [(0.25, "spike"), (0.75, "spike")]
    return lambda p: -bump(p, 0.25, width) - depth * bump(p, 0.75, width), features


def transit(rng: np.random.Generator) -> Shape:
    half = rng.uniform(0.03, 0.06)
    features = [(0.5 - half, "jump"), (0.5 + half, "jump")]
    return lambda p: 0.5 * np.tanh((apart(p, 0.5) - half) / (0.1 * half)), features


def heartbeat(rng: np.random.Generator) -> Shape:
    waves = [(0.3, 0.025, 0.12), (0.47, 0.008, -0.12), (0.5, 0.01, 1), (0.53, 0.009, -0.2)]
    waves.append((0.78, 0.05, rng.uniform(0.1, 0.35)))
    return lambda p: sum(height * bump(p, place, width) for place, width, height in waves), None


def sine(rng: np.random.Generator) -> Shape:
    return lambda p: 0.5 * np.sin(2 * np.pi * p), []


def harmonics(rng: np.random.Generator) -> Shape:
    orders = np.arange(1, rng.integers(3, 7))[:, None]
    heights = 0.4 * rng.uniform(0.4, 1, orders.shape) / orders
    shifts = rng.random(orders.shape)
    return lambda p: (heights * np.sin(2 * np.pi * (orders * p + shifts))).sum(axis=0), []


def smooth_peak(rng: np.random.Generator) -> Shape:
    sharpness = rng.uniform(0.5, 2)
    return lambda p: np.exp(sharpness * (np.sin(2 * np.pi * p) - 1)), []


SHARP = (square, pwm, sawtooth, triangle, rectified_sine, cusp, narrow_pulse, unequal_eclipses,
         transit, heartbeat)  # fmt: skip
SMOOTH = (sine, harmonics, smooth_peak)
SAMPLINGS = ("even", "jittered", "random", "gapped", "day and night")
NOISES = ("white", "red", "random walk", "smooth", "heavy-tailed", "random spikes")


@dataclass(frozen=True)
class Signal:
    t: np.ndarray
    y: np.ndarray
    period: float | None
    features: Features | None = None
    """The time of one occurrence of each feature, and its kind."""
    beats: np.ndarray | None = None
    """For a drifting signal, when each cycle passes its middle."""


def sample_times(rng: np.random.Generator, sampling: str, count: int) -> np.ndarray:
    """About ``count`` times between 0 and 1."""
    if sampling == "random":
        return np.sort(rng.random(count))
    if sampling == "day and night":
        nights = max(count // 12, 20)
        return np.sort(rng.integers(nights, size=count) + rng.uniform(0, 0.35, count)) / nights
    t = np.arange(count) / count
    if sampling == "jittered":
        return t + rng.uniform(0, 0.6, count) / count
    if sampling == "gapped":
        for start in rng.uniform(0.05, 0.9, 5):
            t = t[(t < start) | (t > start + 0.04)]
    return t


def in_any_units(rng: np.random.Generator, signal: Signal) -> Signal:
    """The signal with a random scale and offset of both time and value."""
    span, height = 10 ** rng.uniform(-6, 6, 2)
    start, level = span * rng.uniform(-20, 20), height * rng.uniform(-100, 100)
    features = signal.features and [(start + span * time, kind) for time, kind in signal.features]
    return Signal(
        start + span * signal.t,
        level + height * signal.y,
        signal.period and span * signal.period,
        features,
        None if signal.beats is None else start + span * signal.beats,
    )


def spoiled(rng: np.random.Generator, t: np.ndarray, y: np.ndarray, flaw: str) -> np.ndarray:
    """The values with a trend, or with outliers and missing entries."""
    if flaw == "trend":
        return y + rng.uniform(-3, 3) * t + rng.uniform(-2, 2) * t**2
    if flaw == "outliers":
        y = y + (rng.random(len(y)) < 0.01) * rng.normal(0, 4, len(y))
        return np.where(rng.random(len(y)) < 0.03, np.nan, y)
    return y


def steady_signal(
    rng: np.random.Generator,
    shape: Callable[[np.random.Generator], Shape],
    *,
    cycles: float,
    count: int,
    noise: float,
    sampling: str = "even",
    flaw: str = "none",
) -> Signal:
    """A cycle of height about one, with white noise of standard deviation ``noise``."""
    (cycle, features), shift = shape(rng), rng.random()
    t = sample_times(rng, sampling, count)
    y = cycle((t * cycles - shift) % 1) + noise * rng.standard_normal(len(t))
    times = features and [((phase + shift) / cycles, kind) for phase, kind in features]
    return in_any_units(rng, Signal(t, spoiled(rng, t, y, flaw), 1 / cycles, times))


def drifting_signal(
    rng: np.random.Generator,
    shape: Callable[[np.random.Generator], Shape],
    *,
    cycles: int,
    count: int,
    noise: float,
    wander: float,
    stretch: bool,
) -> Signal:
    """Intervals that vary by the share ``wander``, partly slowly; gains that vary by a tenth."""
    cycle, _ = shape(rng)
    changes = lfilter([1], [1, -rng.uniform(0, 0.9)], rng.standard_normal(cycles + 4))
    beats = np.cumsum(1 + wander * np.clip(changes / changes.std(), -2.5, 2.5))
    beats = (beats - beats[1] - rng.uniform(0.2, 0.8)) / (beats[-2] - beats[1] - 1)
    t = np.arange(count) / count
    turns = np.interp(t, beats, np.arange(len(beats)))
    nearest, period = np.rint(turns).astype(int), np.diff(beats[1:-1]).mean()
    phases = turns - nearest if stretch else np.clip((t - beats[nearest]) / period, -0.5, 0.499)
    y = cycle(phases + 0.5) * (1 + 0.1 * rng.standard_normal(len(beats)))[nearest]
    inside = beats[(beats > 0) & (beats < t[-1])]
    signal = Signal(t, y + noise * rng.standard_normal(count), period, None, inside)
    return in_any_units(rng, signal)


def noise_signal(rng: np.random.Generator, kind: str, *, count: int, sampling: str) -> Signal:
    """A record in which nothing repeats."""
    t, fine = sample_times(rng, sampling, count), 4 * count
    white = rng.standard_normal(fine + 8)
    if kind == "red":
        series = lfilter([1], [1, -(rng.uniform(0.5, 0.99) ** 0.25)], white)
    elif kind == "random walk":
        series = np.cumsum(white)
    elif kind == "smooth":
        series = gaussian_filter1d(white, 4 * rng.uniform(2, 12)) + 0.002 * rng.permutation(white)
    elif kind == "random spikes":
        events = 1.0 * (rng.random(fine + 8) < rng.uniform(8, 40) / fine)
        series = gaussian_filter1d(events, 6) + 0.002 * white
    else:
        y = rng.standard_normal(len(t)) if kind == "white" else rng.standard_t(2.5, len(t))
        return in_any_units(rng, Signal(t, y, None))
    return in_any_units(rng, Signal(t, series[np.rint(t * fine).astype(int)], None))
