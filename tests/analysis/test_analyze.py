from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sigrat

T = np.arange(3000) * 0.01
PERIOD = 1.2345


def noise(level, seed=0):
    return np.random.default_rng(seed).normal(0, level, len(T))


def apart(a, b, period):
    return abs(((a - b) / period + 0.5) % 1 - 0.5)


def assert_features(found, expected, tolerance=0.02):
    """Each expected (time, kind) is there, and nothing else of comparable strength."""
    top = max((s.strength for s in found.singularities), default=0)
    strong = [s for s in found.singularities if s.strength > 0.2 * top]
    assert sorted(s.kind for s in strong) == sorted(kind for _, kind in expected)
    for time, kind in expected:
        assert min(apart(s.time, time, found.period) for s in strong if s.kind == kind) < tolerance


CYCLES = {
    "pwm": (lambda p: 1.0 * (p < 0.3), [(0, "jump"), (0.3, "jump")]),
    "triangle": (lambda p: np.interp(p, [0, 0.1, 1], [0, 1, 0]), [(0, "corner"), (0.1, "corner")]),
    "cusp": (lambda p: np.sqrt(np.sin(np.pi * p)), [(0, "cusp")]),
    "V eclipse": (lambda p: np.minimum(abs(p - 0.4) / 0.05, 1), [(0.4, "spike")]),
    "decay": (lambda p: np.exp(-p / 0.015), [(0.005, "spike")]),
    "smooth": (lambda p: np.exp(np.sin(2 * np.pi * p)) + 0.2 * np.sin(8 * np.pi * p), []),
}


@pytest.mark.parametrize("name", CYCLES)
def test_features_are_named_through_noise(name):
    cycle, expected = CYCLES[name]
    found = sigrat.analyze(cycle(T / PERIOD % 1) + noise(0.02), T)
    assert abs(found.period - PERIOD) < 4 * found.period_error < 1e-3
    assert found.noise == pytest.approx(0.02, rel=0.15)
    assert_features(found, [(phase * PERIOD, kind) for phase, kind in expected])
    assert all(s.exponent is None for s in found.singularities)
    np.testing.assert_allclose(np.diff(found.cycle_starts), found.period)


@pytest.mark.parametrize("seed", range(4))
def test_both_edges_are_found_in_strong_noise(seed):
    found = sigrat.analyze(1.0 * (T / PERIOD % 1 < 0.3) + noise(0.1, seed), T)
    assert_features(found, [(0, "jump"), (0.3 * PERIOD, "jump")])
    assert sorted(s.size for s in found.singularities) == pytest.approx([-1, 1], abs=0.1)


@pytest.mark.parametrize(("seed", "cycles", "period"), [(0, 1, "record"), (1, 3.3, "auto")])
def test_clean_singularities_are_exact(seed, cycles, period):
    rng = np.random.default_rng(seed)
    jump, corner, cusp = 4096 * (rng.permutation(3) + rng.uniform(0.1, 0.9, 3)) / 3
    n = np.arange(int(4096 * cycles))
    y = (jump - n) / 4096 % 1 + abs(np.sin(np.pi * (n - corner) / 4096))
    found = sigrat.analyze(y + abs(np.sin(np.pi * (n - cusp) / 4096)) ** 0.5, period=period)
    assert_features(found, [(jump, "jump"), (corner, "corner"), (cusp, "cusp")], 1 / 4096)
    by_kind = {s.kind: (s.exponent, s.size) for s in found.singularities}
    assert by_kind["jump"] == pytest.approx((0, 1), abs=0.01)
    assert by_kind["corner"] == pytest.approx((1, 2 * np.pi / 4096), rel=0.05)
    assert by_kind["cusp"] == pytest.approx((0.5, (np.pi / 4096) ** 0.5), rel=0.05)


def test_ringing_belongs_to_its_edge():
    y = lfilter([0.5], [1, -1.3, 0.8], 1.0 * (T % 3.973 < 1.5)) + noise(0.005)
    assert_features(sigrat.analyze(y, T), [(0, "jump"), (1.5, "jump")])


def test_a_trend_outliers_gaps_and_disorder_are_coped_with():
    rng = np.random.default_rng(0)
    truth = T / PERIOD % 1 + 0.004 * (T - 9) ** 2
    y, strays = truth + noise(0.02), rng.choice(1000, 20, replace=False)
    y[strays] += rng.choice([-5, 5], 20)
    y[1200:1500] = np.nan
    order = rng.permutation(len(T))
    found = sigrat.analyze(y[order], T[order])
    assert set(strays) <= set(order[found.outliers]) and len(found.outliers) < 30
    assert np.quantile(abs(found.model(T) - truth), 0.97) < 0.03
    assert_features(found, [(0, "jump")])


def test_uncertainties_weigh_the_samples():
    sigma = np.where(np.arange(len(T)) % 2, 1.0, 0.01)
    truth = np.sin(2 * np.pi * T / PERIOD)
    found = sigrat.analyze(truth + sigma * noise(1), T, sigma=sigma)
    assert abs(found.model(T) - truth).max() < 0.003


@pytest.mark.parametrize(("time_scale", "value_scale"), [(1e-12, 1e-200), (1e100, 1e200)])
def test_units_do_not_matter(time_scale, value_scale):
    y = value_scale * (7 + T / PERIOD % 1 + noise(0.02))
    found = sigrat.analyze(y, time_scale * (T + 1e4))
    assert found.period / time_scale == pytest.approx(PERIOD, rel=1e-4)
    assert found.singularities[0].strength / value_scale == pytest.approx(1, rel=0.05)


def test_dates_come_back_as_dates():
    index = pd.date_range("2024-03-01", periods=2000, freq="10min")
    series = pd.Series(1.0 * (index.hour < 8) + noise(0.05)[:2000], index=index)
    assert sigrat.analyze(series).period == pytest.approx(86400, rel=1e-3)
    found = sigrat.analyze(series, period="24h")
    assert (found.period, found.period_error) == (86400, 0)
    fall = next(s for s in found.singularities if s.size < 0)
    assert abs(fall.time - np.datetime64("2024-03-01T07:55")) < np.timedelta64(5, "m")
    assert found.cycle_starts.dtype.kind == "M"
    assert np.std(found.model(index) - series) < 0.06


def test_the_period_of_true_jumps_is_within_its_error():
    scores = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        t, period = rng.random(1000), 1 / rng.uniform(5, 30)
        found = sigrat.analyze(1.0 * (t / period % 1 < 0.3) + rng.normal(0, 0.03, len(t)), t)
        scores.append((found.period - period) / found.period_error)
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.parametrize("degrees", [60, 90, 110, 120])
def test_a_dimmers_firing_edges_are_jumps(degrees):
    turns, late = T / PERIOD, degrees / 360
    found = sigrat.analyze(np.sin(2 * np.pi * turns) * (turns % 0.5 > late) + noise(0.006), T)
    assert_features(
        replace(found, singularities=found.singularities[:2]),
        [(late * PERIOD, "jump"), ((late + 0.5) * PERIOD, "jump")],
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_of_a_quiet_converter_are_no_features(seed):
    rng, t = np.random.default_rng(seed), np.arange(3000)
    y = np.round(rng.uniform(60, 127) * np.sin(2 * np.pi * t / rng.uniform(300, 900)))
    assert not sigrat.analyze(y).singularities


@pytest.mark.parametrize("reading", [1e9, -1e15, 9.9e37, 1.7e308])
def test_an_overload_is_set_aside(reading):
    y = np.sin(2 * np.pi * T / PERIOD) + noise(0.03)
    y[[333, 2000]] = reading
    found = sigrat.analyze(y, T)
    assert found.period == pytest.approx(PERIOD, rel=1e-3)
    assert found.noise == pytest.approx(0.03, rel=0.1)
    assert {333, 2000} <= set(found.outliers) and len(found.outliers) < 6


def test_pulses_far_above_the_noise_are_no_overloads():
    found = sigrat.analyze(1.0 * (T / PERIOD % 1 < 0.03) + noise(1e-7), T)
    assert found.period == pytest.approx(PERIOD, rel=1e-3) and found.singularities


def test_a_stuck_reading_is_set_aside():
    y = T[:800] / PERIOD % 1 + noise(0.03)[:800]
    y[270:470] = 0
    found = sigrat.analyze(y, T[:800])
    assert found.period == pytest.approx(PERIOD, rel=5e-3)
    assert set(range(270, 470)) <= set(found.outliers)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gap", [40, 400, 40_000])
def test_two_sittings_far_apart_give_the_period_within_its_error(gap, seed):
    period, t = np.random.default_rng(seed).uniform(0.7, 1.3), T[:800] + gap * (T[:800] > 4)
    found = sigrat.analyze(np.sin(2 * np.pi * t / period) + noise(0.03, seed)[:800], t)
    assert abs(found.period - period) < 4 * found.period_error < 0.01


@pytest.mark.parametrize("seed", range(6))
def test_repeated_times_give_no_multiple(seed):
    period, t = np.random.default_rng(seed).uniform(0.7, 1.5), np.repeat(T[:800:2], 3)
    found = sigrat.analyze(1.0 * (t / period % 1 < 0.3) + noise(0.03, seed)[:1200], t)
    assert found.period == pytest.approx(period, rel=0.01)


def test_the_silence_after_a_burst_is_part_of_a_one_cycle_record():
    y = np.sin(2 * np.pi * T[:600]) * (T[:600] < 4)
    assert len(sigrat.analyze(y, T[:600], period="record").outliers) < 20


def test_a_very_uncertain_sample_hides_no_feature():
    t = np.sort(np.random.default_rng(0).uniform(0, 6, 600))
    y, sigma = np.exp(-(((t % 1 - 0.5) / 0.03) ** 2)) + noise(0.02)[:600], np.full(600, 0.02)
    sigma[::40] = 10
    y[::40] += noise(10, seed=1)[:15]
    assert_features(sigrat.analyze(y, t, period=1, sigma=sigma), [(0.5, "spike")])


@pytest.mark.parametrize("seed", range(5))
def test_spikes_are_tracked_and_a_missing_one_is_left_out(seed):
    rng = np.random.default_rng(seed)
    beats = np.delete(np.cumsum(rng.normal(0.8, 0.06, 40)), 17)
    gains, t = rng.uniform(0.8, 1.2, 39), np.arange(0, beats[-1] + 0.5, 0.004)
    y = np.exp(-0.5 * ((t[:, None] - beats) / 0.015) ** 2) @ gains + 0.2 * np.sin(t / 3)
    found = sigrat.analyze(y + rng.normal(0, 0.05, len(t)), t)
    assert found.drifts and found.singularities[0].kind == "spike"
    np.testing.assert_allclose(found.cycle_starts, beats, atol=0.004)
    assert np.corrcoef(found.cycle_gains, gains)[0, 1] > 0.95
    assert np.std(found.model(t) - y) < 0.02


def test_a_machines_cycle_stretches_with_its_speed():
    turns = T * 0.9 + 0.008 * T**2
    y = np.sin(2 * np.pi * turns) + 0.4 * np.cos(4 * np.pi * turns)
    found = sigrat.analyze(y + noise(0.02), T)
    assert found.drifts and not found.singularities
    assert found.period == pytest.approx(T[-1] / turns[-1], rel=0.02)
    assert np.std(found.model(T) - y) < 0.02


def test_the_wrap_around_of_a_record_is_not_a_feature():
    found = sigrat.analyze(T / 30 + (T > 12) + noise(0.01), T, period="record")
    assert found.period == pytest.approx(30)
    assert [(s.kind, round(s.time, 1)) for s in found.singularities] == [("jump", 12.0)]


@pytest.mark.parametrize("y", [np.ones(3000), T**2, 1.0 * (T > 9), np.cumsum(noise(1))])
def test_where_nothing_repeats_it_says_so(y):
    found = sigrat.analyze(y, T)
    assert (found.period, found.singularities, len(found.cycle_starts)) == (None, [], 0)
    assert np.std(found.model(T) - y) <= 0.2 * np.std(y) + 1e-12
    with pytest.raises(sigrat.SigratError, match="nothing repeats"):
        found.model.phases(T)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.ones((2, 50))}, "samples by channels"),
        ({"y": 1j * T}, "complex"),
        ({"y": np.full(50, np.nan)}, "0 usable values"),
        ({"y": T, "t": 0 * T}, "same time"),
        ({"y": T, "sigma": T}, "above zero"),
        ({"y": T, "sigma": [1, 2]}, "one for each"),
        ({"y": T, "period": "daily"}, "'auto', 'record'"),
        ({"y": T, "period": -1}, "positive"),
        ({"y": T, "period": 1e-9}, "unit of t"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(sigrat.SigratError, match=message):
        sigrat.analyze(**arguments)


RECORDINGS = {
    "scope_square_rigol": (2.2591e-6, 1e-3, [(0, "jump"), (1.096e-6, "jump")]),
    "scope_sawtooth_rigol": (1.99987e-3, 1e-3, [(0.09e-3, "corner"), (1.9e-3, "corner")]),
    "led_pwm_hue": (1.00001e-3, 1e-3, [(0, "jump"), (0.141e-3, "jump"), (0.199e-3, "jump")]),
    "co2_maunaloa": (365.25, 1e-3, []),
    "ltspice_sine_export": (1e-8, 1e-3, []),
    "transit_kepler_hatp7": (2.204735, 2e-4 / 2.2, None),
    "eclipsing_linear14752041": (0.72989, 1e-4 / 0.73, None),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings(recording, name):
    (t, y), (period, tolerance, expected) = recording(name), RECORDINGS[name]
    found = sigrat.analyze(y, t)
    assert found.period == pytest.approx(period, rel=tolerance)
    if expected is not None:
        assert_features(found, expected)


def test_heartbeats_match_their_annotations(recording, recordings):
    t, y = recording("ecg_mitbih100")
    beats = np.loadtxt(recordings / "ecg_mitbih100_beats.csv", delimiter=",", skiprows=1, usecols=0)
    np.testing.assert_allclose(sigrat.analyze(y, t).cycle_starts, beats, atol=0.02)


def test_a_storm_surge_has_no_period(recording):
    assert sigrat.analyze(*recording("surge_noaa8729108")[::-1]).period is None


def test_a_jump_that_the_ends_of_a_record_show_is_real(recording):
    t, y = recording("akwf_saw")
    assert_features(sigrat.analyze(y, t, period="record"), [(0, "jump")])


def test_a_period_with_a_unit_needs_times():
    with pytest.raises(sigrat.SigratError, match="24h"):
        sigrat.analyze(np.sin(T), period="24h")


def test_a_long_record_is_fitted_on_all_its_samples():
    n, rng = np.arange(220_000), np.random.default_rng(0)
    y = 1.0 * (n / 977.7 % 1 < 0.4) + rng.normal(0, 0.05, n.size)
    y[stray := np.arange(30) * 7000 + 150] += 3
    found = sigrat.analyze(y)
    assert abs(found.period - 977.7) < 4 * found.period_error < 2e-3
    assert found.noise == pytest.approx(0.05, rel=0.02)
    assert set(stray) <= set(found.outliers)


def test_a_cycle_is_tracked_in_the_longer_of_two_sittings():
    n = np.arange(861)
    found = sigrat.analyze(np.exp(n / 861 * 20) * (2 + np.sin(n)), n + 1e5 * (n > 417))
    assert found.period == pytest.approx(2 * np.pi, rel=0.01)
