"""The kinds of input that break AAA codes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sigrat

forms = pytest.mark.parametrize("form", ["odd", "even"])
seeds = st.integers(0, 2**32)


def even_grid(count):
    return np.arange(count) * (2 * np.pi / count)


def two_poles(x):
    return 1 / (1.25 - np.cos(x))


def smooth(x):
    return np.exp(np.sin(x + 0.2))


def real_poles(r):
    return r.poles()[abs(r.poles().imag) < 1e-8].real


@forms
@pytest.mark.parametrize(
    "y",
    [
        [1, 1, 1, 1, 2],
        np.arange(256) == 77,
        np.isin(np.arange(5000), [0, 1234]),
        smooth(even_grid(256)) + (np.arange(256) == 3),
        np.zeros(256),
        np.full(256, 3.7),
    ],
    ids=["one odd value", "spike", "two spikes", "outlier", "zeros", "constant"],
)
def test_degenerate_values_are_reproduced(quiet_fit, form, y):
    r = quiet_fit(even_grid(len(y)), np.asarray(y, float), form=form)
    assert r.info.error < 1e-12
    assert not len(real_poles(r))
    assert np.isfinite(r(np.linspace(0, 7, 1000))).all()


@forms
@given(st.integers(1, 24), seeds, st.booleans())
def test_few_samples_are_reproduced(quiet_fit, form, count, seed, uneven):
    rng = np.random.default_rng(seed)
    x = even_grid(count) + uneven * rng.uniform(0, 5 / count, count)
    r = quiet_fit(x, rng.normal(size=count), form=form)
    assert r.info.converged
    assert not len(real_poles(r))


@pytest.mark.parametrize("form", ["odd", "even"])
@pytest.mark.parametrize("method", ["adaptive", "classic"])
@pytest.mark.parametrize("y", [[2.0], [1, 3], [1, 2, 5], [1, 1, 1, 1, 2], [0] * 9, [3.7] * 9])
def test_both_methods_take_tiny_inputs(quiet_fit, form, method, y):
    r = quiet_fit(even_grid(len(y)), np.array(y, float), form=form, method=method)
    assert r.info.error < 1e-12


@pytest.mark.parametrize(
    "x",
    [
        np.linspace(0, 2 * np.pi, 257),
        np.repeat(even_grid(256), 3),
        np.add.outer(2 * np.pi * np.arange(-2, 3), even_grid(256)).ravel(),
        np.random.default_rng(0).permutation(even_grid(256)),
    ],
    ids=["both ends", "repeats", "five periods", "shuffled"],
)
def test_redundant_points_give_the_same_fit(x):
    plain = sigrat.aaatrig(even_grid(256), smooth(even_grid(256)), rtol=1e-12)
    r = sigrat.aaatrig(x, smooth(x), rtol=1e-12)
    assert r.support_points.tolist() == plain.support_points.tolist()
    assert r.weights.tolist() == plain.weights.tolist()


@pytest.mark.parametrize("lift", [0, 0.3j])
def test_repeats_that_disagree_count_in_the_error(lift):
    x = np.append(even_grid(256), 2 * np.pi) + lift
    y = smooth(x) + np.where(np.arange(257) == 256, 0.5, 0)
    with pytest.warns(sigrat.SigratWarning, match="repeated points disagree"):
        r = sigrat.aaatrig(x, y)
    assert r.info.error == abs(r(x) - y).max() >= 0.2499
    assert not r.info.converged


def test_values_that_are_not_finite_are_left_out():
    x, y = even_grid(256), smooth(even_grid(256))
    y[[3, 100]] = np.nan, np.inf
    with pytest.warns(sigrat.SigratWarning, match="left out 2 of 256"):
        r = sigrat.aaatrig(x, y)
    assert abs(r(x) - smooth(x)).max() < 1e-12


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        ([0, 1], [np.nan, np.nan], {}, "every value"),
        ([], [], {}, "empty"),
        ([0, 1, 2], [1, 2], {}, "3 entries and y has 2"),
        ([0, np.nan], [1, 2], {}, "x holds NaN"),
        (["a", "b"], [1, 2], {}, "must hold numbers"),
        (np.ones((2, 3)), np.ones((3, 2)), {}, "one shape"),
        *[([0, 1], [1, 2], {"period": bad}, "period") for bad in (0, -1, np.inf, np.nan, None)],
        ([0, 1], [1, 2], {"rtol": -1}, "rtol"),
        ([0, 1], [1, 2], {"max_terms": 0}, "max_terms"),
        ([0, 1], [1, 2], {"max_terms": 2.5}, "max_terms"),
        ([0, 1], [1, 2], {"form": "od"}, "did you mean 'odd'"),
        ([0, 1], [1, 2], {"method": "fast"}, "adaptive, classic"),
        ([0, 1], [1, 2], {"far_field": (1, 2, 3)}, "far_field"),
        ([0, 1], [1, 2], {"far_field": np.inf}, "finite"),
        ([0, 1], [1, 2], {"far_field": (1, 2), "form": "even"}, "even form has one value"),
    ],
)
def test_bad_input_names_its_cause(x, y, options, message):
    with pytest.raises(sigrat.SigratError, match=message):
        sigrat.aaatrig(x, y, **options)


@given(st.integers(-900, 900))
def test_scale_changes_nothing(power):
    x = even_grid(256)
    y = two_poles(x) + np.cos(x)
    plain, scaled = sigrat.aaatrig(x, y), sigrat.aaatrig(x, y * 2.0**power)
    assert scaled.support_points.tolist() == plain.support_points.tolist()
    assert scaled.poles().tolist() == plain.poles().tolist()
    assert scaled.poles() == pytest.approx([-1j * np.log(2), 1j * np.log(2)], abs=1e-8)
    assert scaled.residues() / 2.0**power == pytest.approx([4j / 3, -4j / 3], abs=1e-8)


@given(seeds, st.sampled_from([1e-10, 1e-6, 1e-3]), st.sampled_from([128, 256, 20_000]))
def test_noise_stops_the_fit_early(quiet_fit, seed, noise, count):
    x = even_grid(count)
    r = quiet_fit(x, two_poles(x) + noise * np.random.default_rng(seed).normal(size=count))
    assert (r.info.converged, r.info.reason) == (False, "noise floor")
    assert len(r.weights) <= 9
    assert r.info.error < 12 * noise
    assert not len(real_poles(r))


@given(st.floats(0, 6), st.floats(-0.8, 0.8), st.sampled_from([1e-4, 1e-8, 1e-13]))
def test_square_waves_have_poles_only_at_their_jumps(quiet_fit, shift, level, rtol):
    x = even_grid(256)
    r = quiet_fit(x, np.where(np.sin(x - shift) > level, 1.0, -1.0), rtol=rtol)
    near = r.poles()[abs(r.poles().imag) < 0.004]
    assert r.info.error < max(rtol, 1e-11)
    assert not len(real_poles(r))
    assert (abs(np.sin(near.real - shift) - level) < 0.1).all()
    heights = np.sin((fine := np.append(even_grid(20_000), r.poles().real)) - shift) - level
    assert abs(r(fine) - np.sign(heights))[abs(heights) > 0.1].max() < max(10 * rtol, 1e-5)


@forms
@pytest.mark.parametrize(
    ("f", "offset", "expected"),
    [
        (lambda x: 1 / np.tan((x - 1) / 2), 0, [1]),
        (lambda x: np.tan(x / 2), 0.01, [np.pi]),
        (lambda x: np.tan(x / 2), 0, [np.pi]),
        (lambda x: 1 / np.sin(x - 1) + smooth(x), 0, [1, 1 + np.pi]),
    ],
)
def test_true_poles_on_the_axis_are_kept(form, f, offset, expected):
    x = even_grid(256) + offset
    r = sigrat.aaatrig(x, f(x), form=form, rtol=1e-10)
    assert np.sort(real_poles(r)) == pytest.approx(expected, abs=1e-8)


@forms
@pytest.mark.parametrize("method", ["adaptive", "classic"])
@pytest.mark.parametrize("f", [lambda x: 1 / np.tan((x - 1) / 2), lambda x: abs(np.sin(x - 0.3))])
def test_pole_free_is_a_guarantee(quiet_fit, form, method, f):
    x = even_grid(256)
    r = quiet_fit(x, f(x), form=form, method=method, pole_free=True, max_terms=30)
    assert not len(real_poles(r))


def test_a_stretch_with_no_samples_may_hold_a_branch_cut():
    x = np.linspace(0, 1, 500)
    assert len(sigrat.aaatrig(x, np.sqrt(x)).weights) < 25


@pytest.mark.parametrize("convert", [list, pd.Series, lambda a: a.astype(np.float32)])
def test_any_array_like_will_do(convert):
    x = even_grid(256)
    r = sigrat.aaatrig(convert(x), convert(two_poles(x)), rtol=1e-5)
    assert r(convert(x)) == pytest.approx(two_poles(x), abs=1e-4)


def test_integer_points_and_values():
    r = sigrat.aaatrig(np.arange(4), np.array([2, 1, 0, 1]), period=4)
    assert r(np.arange(8)) == pytest.approx([2, 1, 0, 1] * 2, abs=1e-14)


def test_pi_as_a_support_point_of_the_even_form():
    x = even_grid(256)
    r = sigrat.aaatrig(x, two_poles(x - np.pi), form="even")
    assert np.pi in r.support_points
    assert r.poles() == pytest.approx(np.pi + 1j * np.log(2) * np.array([-1, 1]))
    assert r(np.pi + np.array([0, 1e-15, 2 * np.pi])) == pytest.approx(4)


@pytest.mark.parametrize(("width", "rtol"), [(2, 1e-13), (3, 1e-6), (8, 1e-6), (10, 1e-13)])
def test_a_narrow_pulse_is_flat_between_its_samples(quiet_fit, width, rtol):
    x = even_grid(256)
    y = np.where((np.arange(256) - 7) % 256 < width, 3.0, -1.0)
    r = quiet_fit(x, y, rtol=rtol)
    assert r.info.error == abs(r(x) - y).max() < max(3 * rtol, 1e-6)
    np.testing.assert_allclose(r(np.linspace(x[7], x[6 + width], 200)), 3, atol=0.05)


@pytest.mark.parametrize("count", [16, 32, 64])
@pytest.mark.parametrize("duty", [0.27, 0.4, 0.71])
def test_a_coarse_square_wave_is_no_comb(count, duty):
    x = even_grid(count)
    y = 1.0 * ((x - 1) % (2 * np.pi) < 2 * np.pi * duty)
    flat = y == np.roll(y, -1)
    assert abs(sigrat.aaatrig(x, y)(x + np.pi / count) - y)[flat].mean() < 0.15


@pytest.mark.parametrize("form", ["odd", "even"])
@pytest.mark.parametrize("count", [16, 33, 64, 100, 190])
@pytest.mark.parametrize("share", [0.2, 0.27, 0.32, 0.4, 0.47])
def test_a_wave_with_few_samples_a_cycle_is_followed_between_them(count, share, form):
    def wave(x):
        return np.cos(int(share * count) * x + 0.3) + 0.2 * np.sin(x)

    r = sigrat.aaatrig(even_grid(count), wave(even_grid(count)), rtol=1e-8, form=form)
    assert r(even_grid(5000)) == pytest.approx(wave(even_grid(5000)), abs=3e-3)


@pytest.mark.parametrize("count", [16, 48, 64, 128])
@pytest.mark.parametrize("shape", [lambda x: np.arcsin(np.sin(x)), lambda x: np.sign(np.sin(x))])
def test_a_symmetric_edge_is_not_taken_for_a_wave(count, shape):
    x = even_grid(count) + np.pi / count  # The highest harmonic that these can show vanishes.
    r = sigrat.aaatrig(x, shape(x), rtol=1e-8)
    assert len(r.poles())


@pytest.mark.parametrize("count", range(7, 27))
def test_a_jump_on_few_samples_does_not_swing_far_between_them(count):
    for shift in np.linspace(0.1, 6, 7):
        r = sigrat.aaatrig(even_grid(count), np.sign(np.sin(even_grid(count) - shift)), rtol=1e-10)
        assert abs(r(even_grid(3001))).max() <= 3


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "f",
    [lambda x: np.sign(np.sin(x)), lambda x: x % (2 * np.pi) / np.pi - 1],
    ids=["square", "saw"],
)
def test_a_jump_on_random_samples_leaves_no_peak_in_a_gap_beside_it(f, seed):
    x = np.sort(np.random.default_rng(seed).uniform(0, 2 * np.pi, 500))
    r = sigrat.aaatrig(x, f(x - 1), rtol=1e-9)
    t = np.concatenate((even_grid(20_000), r.poles().real))
    jumps = np.searchsorted(x, [1, 1 + np.pi])
    t = t[~np.isin(np.searchsorted(x, t), jumps)]
    assert r(t) == pytest.approx(f(t - 1), abs=0.15)


def test_a_true_peak_between_random_samples_is_kept():
    x = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    r = sigrat.aaatrig(x, 1 / (1 + 1e-6 - np.cos(x - 2)), rtol=1e-10)
    assert len(r.weights) == 3 and r(2.0) == pytest.approx(1e6, rel=1e-4)


def test_a_coarse_complex_wave_on_jittered_samples_is_followed():
    x = 100 + (np.arange(90) + np.random.default_rng(0).uniform(0, 0.3, 90)) / 30
    r = sigrat.aaatrig(x, 1e200 * np.exp(20j * np.pi * x), period=3, rtol=1e-10)
    t = np.linspace(0, 3, 2000)
    assert r(t) / 1e200 == pytest.approx(np.exp(20j * np.pi * t), abs=1e-8)


def test_a_wave_with_few_samples_a_cycle_stays_bounded():
    r = sigrat.aaatrig(even_grid(64), np.cos(20 * even_grid(64)), rtol=1e-8)
    assert abs(r(even_grid(5000))).max() < 2
