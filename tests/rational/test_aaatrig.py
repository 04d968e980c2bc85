"""The fit on well-posed data, against closed forms, the paper's formula and the classic method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sigrat

FINE = np.linspace(0, 2 * np.pi, 30_011)
forms = pytest.mark.parametrize("form", ["odd", "even"])
methods = pytest.mark.parametrize("method", ["adaptive", "classic"])


def steep(x):
    return np.tanh(60 * np.cos(x))


def scattered(count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 2 * np.pi, count) + 1j * rng.uniform(-0.5, 0.5, count)


def test_the_papers_example(grid):
    r = sigrat.aaatrig(grid(1000), steep(grid(1000)), rtol=1e-10)
    assert len(r.support_points) <= 45
    assert abs(r(FINE) - steep(FINE)).max() < 1e-9
    height = np.arcsinh(np.pi / 120)
    for pole in np.add.outer([np.pi / 2, 3 * np.pi / 2], [1j * height, -1j * height]).flat:
        assert abs(r.poles()[:4] - pole).min() < 1e-8


@pytest.mark.parametrize("count", [1000, 3001, 10_000, 100_000, 1_000_000])
def test_default_settings_reach_rounding_with_no_real_pole(grid, quiet_fit, count):
    r = quiet_fit(grid(count), steep(grid(count)))
    assert max(r.info.error, abs(r(FINE) - steep(FINE)).max()) < 1e-12
    assert len(r.support_points) <= 65
    assert abs(r.poles().imag).min() > 1e-3


@forms
@pytest.mark.parametrize("count", [1000, 10_000, 100_000])
def test_corners_converge_with_no_real_pole(grid, form, count):
    r = sigrat.aaatrig(grid(count), abs(np.sin(grid(count) - 0.3)), rtol=1e-10, form=form)
    assert r.info.converged
    assert abs(r.poles().imag).min() > 0.01 * 2 * np.pi / count


@forms
@methods
@pytest.mark.parametrize("kind", ["real", "complex values", "plane"])
def test_the_attributes_are_those_of_the_papers_formula(form, method, kind):
    period, rng = 0.7, np.random.default_rng(1)
    z = rng.uniform(-2, 2, 300) + (1j * rng.uniform(0.02, 0.1, 300) if kind == "plane" else 0)
    y = np.exp(np.sin(2 * np.pi * z / period)) * (1 + 1j if kind == "complex values" else 1)
    r = sigrat.aaatrig(z, y, period=period, form=form, method=method, rtol=1e-10)
    t = z[:40] + 1e-3
    basis = 1 / (np.sin if form == "odd" else np.tan)(
        np.pi * (t[:, None] - r.support_points) / period
    )
    direct = basis @ (r.weights * r.support_values) / (basis @ r.weights)
    assert r(t) == pytest.approx(direct, abs=1e-11)
    assert r(r.support_points).tolist() == r.support_values.tolist()
    assert np.isin(r.support_points, z).all()
    assert (r.form, r.period, np.isrealobj(r(t))) == (form, period, kind == "real")


@pytest.mark.parametrize(
    "f",
    [steep, lambda x: abs(np.sin(x - 0.3)), lambda x: np.sin(20 * np.sin(x)), lambda x: x],
)
def test_adaptive_needs_about_as_many_terms_as_classic(grid, f):
    x = grid(2000)
    adaptive, classic = (
        sigrat.aaatrig(x, f(x), rtol=1e-10, method=method) for method in ("adaptive", "classic")
    )
    assert len(adaptive.weights) <= 1.1 * len(classic.weights)
    assert abs(adaptive(x) - classic(x)).max() <= 2e-10 * abs(f(x)).max()


@methods
def test_scattered_points_take_the_papers_thirteen_terms(method):
    z, fresh = scattered(1000), scattered(500, seed=1)
    r = sigrat.aaatrig(z, np.exp(np.sin(z)), method=method)
    assert abs(len(r.weights) - 13) <= 1
    assert abs(r(fresh) - np.exp(np.sin(fresh))).max() < 1e-11
    assert len(r.info.errors) == len(r.weights)
    assert r.info.errors[-1] == r.info.error


def test_many_scattered_points_are_all_checked(quiet_fit):
    z = scattered(50_000)
    assert quiet_fit(z, np.log(2 + np.cos(z) ** 4), rtol=1e-10).info.converged


def test_samples_far_from_the_axis():
    z = scattered(300) + 40j
    r = sigrat.aaatrig(z, 1 / (2 - np.cos(z - 40j)))
    assert np.sort(r.poles().imag) == pytest.approx(40 + np.arccosh(2) * np.array([-1, 1]))


def test_a_feature_between_the_first_working_samples_is_found(grid, quiet_fit):
    x = grid(200_000)
    y = np.cos(x) + 0.01 / (1 + 1e8 * np.sin((x - 1.234) / 2) ** 2)
    assert quiet_fit(x, y, rtol=1e-10).info.converged
    assert quiet_fit(x, y, rtol=0).info.error < 1e-11


def test_a_long_pause_is_not_taken_for_a_floor(grid):
    r = sigrat.aaatrig(grid(), np.sin(grid()) + 1e-4 * np.sin(40 * grid()), rtol=1e-11)
    assert abs(r(FINE) - np.sin(FINE) - 1e-4 * np.sin(40 * FINE)).max() < 1e-10


def test_a_missed_tolerance_warns_at_the_callers_line(grid):
    with pytest.warns(sigrat.SigratWarning, match="raise max_terms") as caught:
        r = sigrat.aaatrig(grid(), steep(grid()), max_terms=20)
    assert caught[0].filename == __file__
    assert (r.info.converged, r.info.reason) == (False, "max_terms reached")
    assert len(r.weights) <= 20


@given(st.integers(0, 2**32), st.integers(1, 4), st.floats(1e-3, 1e6))
def test_rational_functions_are_recovered_from_uneven_samples(seed, pairs, period):
    rng = np.random.default_rng(seed)
    places = (np.arange(pairs) + rng.uniform(0.1, 0.9, pairs)) / pairs
    poles = period * (places + 1j * rng.uniform(0.02, 0.1, pairs))
    residues = period * rng.uniform(0.5, 1, pairs) * np.exp(6j * rng.random(pairs))
    x = rng.uniform(-period, 2 * period, 400)
    y = 2 * (np.pi / period / np.tan(np.pi / period * (x[:, None] - poles)) @ residues).real
    r = sigrat.aaatrig(x, y, period=period, rtol=1e-11)
    found = abs(r.poles() - poles[:, None]).argmin(axis=1)
    assert len(r.poles()) == 2 * pairs
    assert r.poles()[found] == pytest.approx(poles, rel=1e-8)
    assert r.residues()[found] == pytest.approx(residues, rel=1e-7)
