import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from sigrat.analysis.period._search import find_period
from sigrat.analysis.tracking._track import track_cycles


def bump(p, place, width):
    return np.exp(-0.5 * (((p - place + 0.5) % 1 - 0.5) / width) ** 2)


SHAPES = {
    "sine": lambda p: np.sin(2 * np.pi * p),
    "pwm": lambda p: 1.0 * (p < 0.35),
    "narrow pulse": lambda p: bump(p, 0.3, 0.008),
    "unequal eclipses": lambda p: -bump(p, 0.2, 0.02) - 0.7 * bump(p, 0.7, 0.02),
    "no fundamental": lambda p: np.sin(4 * np.pi * p) + np.sin(6 * np.pi * p),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("cycles", "uneven"), [(2.6, False), (31.7, True), (410.3, False)])
def test_the_fundamental_is_found(shape, cycles, uneven):
    rng = np.random.default_rng(0)
    t = rng.random(3000) if uneven else np.arange(3000) / 3000
    found = find_period(t, SHAPES[shape](t * cycles % 1) + rng.normal(0, 0.03, len(t)))
    assert not found.drifts
    assert abs(1 / found.period - cycles) < 0.03


@pytest.mark.parametrize(
    ("shape", "samples"),
    [("pwm", 329), ("unequal eclipses", 101), ("narrow pulse", 142.5), ("impulse", 100)],
)
def test_samples_in_step_with_the_cycle_do_not_mislead(shape, samples):
    n = np.arange(3000)
    y = 1.0 * (n % 100 == 7) if shape == "impulse" else SHAPES[shape](n / samples % 1)
    found = find_period(n, y + np.random.default_rng(0).normal(0, 0.004, len(n)))
    assert found.period == pytest.approx(samples, rel=1e-3)


@pytest.mark.parametrize("samples", [75, 101])
@pytest.mark.parametrize("seed", range(4))
def test_unequal_halves_are_not_interleaved(samples, seed):
    n = np.arange(3000)
    y = SHAPES["unequal eclipses"](n / samples % 1)
    found = find_period(n, y + np.random.default_rng(seed).normal(0, 0.004, len(n)))
    assert found.period == pytest.approx(samples, rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_eclipses_of_few_random_samples_are_not_cut_down_as_spikes(seed):
    rng = np.random.default_rng(seed)
    t = rng.random(3000)
    found = find_period(t, SHAPES["unequal eclipses"](t * 31.7 % 1) + rng.normal(0, 0.03, len(t)))
    assert not found.drifts and 1 / found.period == pytest.approx(31.7, abs=0.03)


def test_sparse_nightly_samples_reveal_a_period_below_a_day():
    rng = np.random.default_rng(2)
    t = rng.choice(900, 250) + rng.uniform(0, 0.35, 250)
    y = -bump(t / 0.4173, 0, 0.05) - 0.5 * bump(t / 0.4173, 0.5, 0.05) + rng.normal(0, 0.03, 250)
    assert find_period(t, y).period == pytest.approx(0.4173, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_visits_at_nearly_the_same_hour_reveal_a_period_below_a_day(seed):
    rng, days = np.random.default_rng(seed), np.arange(1400)
    t = rng.choice(days[days % 365 < 210], 200, replace=False) + rng.normal(0, 0.05, 200)
    period = rng.uniform(0.52, 0.7)
    found = find_period(t, np.sin(2 * np.pi * t / period) + rng.normal(0, 0.06, 200))
    assert found.period == pytest.approx(period, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("signal_of", ["date", "month"])
def test_months_of_unequal_length_give_no_alias(signal_of, seed):
    t = np.arange("2000-01", "2012-01", dtype="M8[M]").astype("M8[D]").astype(float)
    turns = t / 365.25 if signal_of == "date" else np.arange(144) / 12
    y = np.exp(np.sin(2 * np.pi * turns)) + np.random.default_rng(seed).normal(0, 0.2, 144)
    assert find_period(t, y).period == pytest.approx(365.25, rel=0.01)


@pytest.mark.parametrize("runs", [1, 3])
@pytest.mark.parametrize("length", [3, 8])
def test_runs_of_dropouts_do_not_hide_the_cycle(runs, length):
    rng, t = np.random.default_rng(runs * length), np.arange(720)
    y = 1000 + 5 * np.sin(2 * np.pi * t / 24) + rng.normal(0, 0.5, 720)
    y[rng.choice(700, runs)[:, None] + np.arange(length)] = 0
    assert find_period(t, y).period == pytest.approx(24, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_heartbeats_are_found_on_a_breathing_baseline(seed):
    rng = np.random.default_rng(seed)
    beats, t = np.cumsum(rng.normal(0.8, 0.03, 42)), np.arange(0.4, 32, 0.004)
    y = np.exp(-0.5 * ((t[:, None] - beats) / 0.012) ** 2).sum(axis=1) + 0.3 * np.sin(1.4 * t)
    assert find_period(t, y + rng.normal(0, 0.02, len(t))).period == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_the_edges_of_a_drifting_pulse_are_no_quicker_cycle(seed):
    rng, t = np.random.default_rng(seed), np.arange(0, 30, 0.008)
    turns = np.interp(t, np.cumsum(rng.normal(1, 0.05, 36)) - 2, np.arange(36))
    y = 1.0 * (turns % 1 < rng.uniform(0.25, 0.35)) + rng.normal(0, 0.01, len(t))
    assert find_period(t, y).period == pytest.approx(1, abs=0.04)


def test_a_faint_hum_does_not_take_the_signals_place():
    n = np.arange(6000)
    y = np.sin(n / 100) + 0.05 * np.sin(n * 1.1) + np.random.default_rng(0).normal(0, 0.01, 6000)
    assert find_period(n, y).period == pytest.approx(200 * np.pi, rel=1e-3)


NOISES = {
    "white": lambda rng: rng.standard_normal(800),
    "red": lambda rng: lfilter([1], [1, -0.9], rng.standard_normal(800)),
    "walk": lambda rng: np.cumsum(rng.standard_normal(800)),
    "smooth": lambda rng: gaussian_filter1d(rng.standard_normal(800), 8),
    "heavy tails": lambda rng: rng.standard_t(2.5, 800),
    "events": lambda rng: gaussian_filter1d(1.0 * (rng.random(800) < 0.02), 2),
}


@pytest.mark.parametrize("noise", NOISES)
def test_nothing_repeats_in_noise(noise):
    records = (NOISES[noise](np.random.default_rng(seed)) for seed in range(6))
    assert [find_period(np.arange(800), y) for y in records] == [None] * 6


def test_rare_events_on_a_noisy_baseline_are_not_tracked():
    def record(rng):
        events = gaussian_filter1d(1.0 * (rng.random(2000) < 0.005), 1.5)
        return events + rng.normal(0, 0.008, 2000)

    found = [find_period(np.arange(2000), record(np.random.default_rng(s))) for s in range(30)]
    assert sum(each is not None for each in found) <= 1


def test_smooth_noise_at_random_times_has_no_faint_period():
    def period(rng):
        t, fine = rng.random(1800), gaussian_filter1d(rng.standard_normal(8000), 30)
        return find_period(t, fine[(t * 8000).astype(int)] + rng.normal(0, 0.002, len(t)))

    assert sum(period(np.random.default_rng(seed)) is not None for seed in range(30)) <= 1


@pytest.mark.parametrize(("height", "period"), [(0, None), (0.05, 7.31), (3, 7.31), (3, 9001.0)])
def test_long_records(height, period):
    n = np.arange(100_000)
    y = height * np.sin(2 * np.pi * n / (period or 1)) + np.random.default_rng(0).normal(
        size=len(n)
    )
    found = find_period(n, y)
    assert (found and found.period) == (period and pytest.approx(period, rel=1e-3))


def test_the_starts_of_a_drifting_cycle_are_tracked():
    rng = np.random.default_rng(0)
    beats, t = np.cumsum(rng.normal(1, 0.07, 30)), np.arange(0.4, 29, 0.01)
    y = np.exp(-0.5 * ((t[:, None] - beats) / 0.03) ** 2).sum(axis=1)
    assert find_period(t, y).drifts
    offsets = track_cycles(t, y, 1.0).starts[1:-1, None] - beats
    assert abs(offsets).min(axis=1).max() < 0.015
    assert track_cycles(t, rng.normal(size=len(t)), 1.0) is None


@pytest.mark.parametrize("seed", range(4))
def test_a_few_early_visits_pin_the_count_of_cycles_and_not_a_trend(seed):
    rng = np.random.default_rng(seed)
    nights = np.append([0, 370, 1100], 365 * np.array([6, 7, 8]) + rng.choice(80, (15, 3)))
    t, period = np.sort(nights * 0.99727 + rng.normal(0, 0.06, 48)), rng.uniform(0.52, 0.68)
    phase = t / period % 1
    y = np.where(phase < 0.85, phase / 0.85, (1 - phase) / 0.15) + rng.normal(0, 0.02, 48)
    assert find_period(t, y).period == pytest.approx(period, rel=3e-5)


def test_a_ramp_at_jittered_even_times_has_no_period():
    t = np.arange(200) + np.random.default_rng(0).uniform(0, 1e-4, 200)
    assert find_period(t, np.arange(200) / 4) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_late_job_keeps_its_day_despite_a_stray_run(seed):
    rng, t = np.random.default_rng(seed), np.arange(14 * 288) / 12
    y = rng.normal(0, 0.03, t.size)
    y[np.append(288 * np.arange(14) + 150 + rng.integers(-3, 5, 14), 288 * 5 + 10)] += 1.4
    assert find_period(t, y).period == pytest.approx(24, rel=0.01)


@pytest.mark.parametrize("samples", [1024, 4096, 4000.3])
def test_a_finely_sampled_cycle_holds_all_the_variance(samples):
    n = np.arange(300_000)
    found = find_period(n, np.sqrt(np.abs(n / samples % 1 - 0.37)))
    assert found.period == pytest.approx(samples, rel=1e-5)
    assert found.variance == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("count", "period"), [(60_000, 2000.37), (200_000, 5003.7)])
def test_a_pulse_of_one_sample_in_thousands_is_a_steady_cycle(count, period):
    n = np.arange(count)
    found = find_period(n, 3.0 * (n % period < 1) + np.random.default_rng(0).normal(0, 0.05, count))
    assert not found.drifts
    assert abs(found.period - period) * count / period < 1  # The slip over the record, in samples.
