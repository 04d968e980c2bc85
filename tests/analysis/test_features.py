"""Cycles whose features are known in closed form, at a period that is given."""

import numpy as np
import pytest
from scipy.signal import lfilter, sawtooth

import sigrat

T = np.arange(6000) / 941.3
PHASES = T % 1


def features(y, t=T, noise=0.01, period=1):
    y = y + np.random.default_rng(0).normal(0, noise, len(y))
    return sigrat.analyze(y, t, period=period).singularities


def ringing(p):
    return 1 - np.exp(-p / 0.08) * np.cos(2 * np.pi * 15 * p)


def pwm(t):
    """A sine-triangle modulator with 15 pulses a cycle."""
    return np.sign(0.7 * np.sin(2 * np.pi * t) - sawtooth(2 * np.pi * 15 * t, 0.5))


CYCLES = {
    "RC edges": (
        lambda p: np.where(p < 0.5, 1 - np.exp(-p / 0.06), np.exp(-(p - 0.5) / 0.03)),
        [(0.06 * np.log(2), "jump"), (0.5 + 0.03 * np.log(2), "jump")],
    ),
    "trapezoid": (
        lambda p: np.interp(p, [0.1, 0.2, 0.6, 0.7], [0, 1, 1, 0]),
        [(0.15, "jump"), (0.65, "jump")],
    ),
    "long ringing": (
        lambda p: np.where(p < 0.5, ringing(p), 1 - ringing(p - 0.5)),
        [(0.011, "jump"), (0.511, "jump")],
    ),
    "dome": (
        lambda p: np.maximum(1 - ((p - 0.5) / 0.06) ** 2, 0),
        [(0.44, "corner"), (0.56, "corner")],
    ),
    "brief pulse": (lambda p: 1.0 * (abs(p - 0.3) < 0.006), [(0.3, "spike")]),
    "short waves": (lambda p: np.sin(2 * np.pi * p) + 0.2 * np.sin(60 * np.pi * p), []),
}


@pytest.mark.parametrize("name", CYCLES)
def test_each_feature_is_reported_once(name):
    cycle, expected = CYCLES[name]
    found = sorted((s.time, s.kind) for s in features(cycle(PHASES)))
    assert found == [(pytest.approx(time, abs=0.008), kind) for time, kind in expected]


def test_an_rc_edge_has_its_rise_time():
    rise = max(features(CYCLES["RC edges"][0](PHASES)), key=lambda s: s.size)
    assert (rise.width, rise.size) == pytest.approx((0.06 * np.log(9), 1), rel=0.05)


def test_dozens_of_edges_are_each_found_and_fitted():
    fine = np.arange(100_000) / 100_000
    edges = fine[np.flatnonzero(np.diff(pwm(fine)))]
    found = sigrat.analyze(pwm(T) + np.random.default_rng(0).normal(0, 0.02, len(T)), T, period=1)
    assert [s.kind for s in found.singularities] == ["jump"] * 30
    np.testing.assert_allclose(sorted(s.time for s in found.singularities), edges, atol=5e-4)
    assert np.median(abs(found.model(T) - pwm(T))) < 0.02


def test_the_current_that_they_drive_has_as_many_corners():
    t = np.arange(-4000, 25_000) / 4000.3
    current = lfilter([0.006], [1, -0.994], pwm(t))
    assert [s.kind for s in features(current[4000:], t[4000:], noise=0.001)] == ["corner"] * 30


@pytest.mark.parametrize("cycles", [2.2, 6])
def test_what_one_cycle_alone_has_is_no_feature(cycles):
    t = T[cycles > T]
    y = np.sin(2 * np.pi * t) + 0.08 * (abs(t - 1.4) < 0.1)
    assert not features(y, t)


def test_no_feature_is_finer_than_the_samples():
    hours = np.arange(24 * 30.0)
    found = features(1.0 * (hours % 24 < 9), hours, period=24)
    assert sorted((s.time, s.width) for s in found) == [
        pytest.approx((8.5, 1)),
        pytest.approx((23.5, 1)),
    ]


@pytest.mark.parametrize("period", [24, 24.002])
def test_a_smooth_dip_of_changing_depth_has_no_features(period):
    rng, hours = np.random.default_rng(3), np.arange(24 * 200.0)
    depths = np.repeat(abs(1 + np.sin(np.arange(200) / 30) + rng.normal(0, 0.5, 200)), 24)
    y = -depths * np.exp(3 * (np.cos(2 * np.pi * hours / 24) - 1))
    assert not features(y, hours, noise=0.15, period=period)


@pytest.mark.parametrize("width", [2e-4, 1e-3, 4e-3])
def test_a_clean_rounded_edge_is_a_jump_with_its_own_rise_time(width):
    t = np.arange(40_000) / 4651.16
    found = features(np.tanh(np.sin(2 * np.pi * t) / (2 * np.pi * width)), t, noise=0)
    assert [each.kind for each in found] == ["jump", "jump"]
    assert found[0].width == pytest.approx(2 * np.arctanh(0.8) * width, rel=0.3)
