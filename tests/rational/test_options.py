"""Cleanup, the far field and Lawson's iteration."""

import mpmath
import numpy as np
import pytest
from scipy.special import gamma

import sigrat

CIRCLE = np.exp(2j * np.pi * np.arange(1000) / 1000)
BRANCHED = np.log(2 + np.cos(CIRCLE) ** 4)


def doublets(r, scale=1.0):
    return np.count_nonzero(abs(r.residues()) < 1e-13 * scale)


def test_the_classic_method_shows_the_papers_doublets(quiet_fit):
    r = quiet_fit(CIRCLE, BRANCHED, rtol=0, method="classic", clean_up=False)
    assert 60 <= doublets(r) <= 72


@pytest.mark.parametrize("method", ["adaptive", "classic"])
@pytest.mark.parametrize("scale", [1.0, 1e-30, 1e30])
def test_cleanup_removes_them_at_any_scale(quiet_fit, method, scale):
    r = quiet_fit(CIRCLE, BRANCHED * scale, rtol=0, method=method)
    assert doublets(r, scale) <= 1
    assert len(r.poles()) <= 40
    assert r.info.error < 1e-12 * scale


def test_cleanup_leaves_a_poor_fit_its_poles(grid, quiet_fit):
    x = grid(1000)
    assert len(quiet_fit(x, np.tanh(60 * np.cos(x)), method="classic", max_terms=22).weights) == 22


def test_cleanup_keeps_a_tolerance_that_was_met(grid, quiet_fit):
    x = grid(1000)
    y = abs(np.sin(x - 0.3))
    dirty = quiet_fit(x, y, rtol=1e-12, method="classic", clean_up=False)
    clean = quiet_fit(x, y, rtol=1e-12, method="classic")
    assert dirty.info.converged
    assert clean.info.converged


@pytest.mark.parametrize("options", [{}, {"method": "classic"}, {"lawson": True, "max_terms": 12}])
@pytest.mark.parametrize(
    ("form", "far_field"), [("odd", (1 + 2j, 1 - 2j)), ("odd", (0, 3)), ("even", 2), ("even", 1j)]
)
def test_the_far_field_is_met(grid, quiet_fit, options, form, far_field):
    x = grid(500)
    r = quiet_fit(x, np.tanh(5 * np.cos(x)), form=form, far_field=far_field, rtol=1e-9, **options)
    wanted = np.broadcast_to(far_field, 2)
    assert r.far_field() == pytest.approx(wanted, abs=1e-14)
    assert r([1j * np.inf, -1j * np.inf]) == pytest.approx(wanted, abs=1e-14)
    assert r([1 + 80j, 1 - 1e6j]) == pytest.approx(wanted, abs=1e-12)
    assert r.info.converged or "lawson" in options
    assert np.isrealobj(r(x)) == (wanted[0] == np.conj(wanted[1]))


@pytest.mark.parametrize(("form", "far_field"), [("odd", (1, 2j)), ("even", 3)])
@pytest.mark.parametrize("lift", [0, 0.2j])
def test_far_points_follow_the_papers_formula(grid, form, far_field, lift):
    x = grid() + lift
    r = sigrat.aaatrig(x, np.tanh(2 * np.cos(x)), form=form, far_field=far_field, rtol=1e-6)
    basis = mpmath.csc if form == "odd" else mpmath.cot
    for z in (1 + 6j, 2 - 9j, 3 + 25j, -25j):
        with mpmath.workdps(40):
            pairs = zip(r.weights, r.support_points, strict=True)
            terms = [complex(w) * basis((mpmath.mpc(z) - complex(s)) / 2) for w, s in pairs]
            exact = mpmath.fdot(terms, map(complex, r.support_values)) / mpmath.fsum(terms)
        assert r(z) == pytest.approx(complex(exact), abs=1e-6)


def test_the_far_field_of_a_cotangent(grid):
    y = 2 + 1 / np.tan((grid() - 1j) / 2)
    assert sigrat.aaatrig(grid(), y).far_field() == pytest.approx((2 - 1j, 2 + 1j))
    r = sigrat.aaatrig(grid(), y, far_field=(2 - 1j, None))
    assert len(r.weights) == 2
    assert r.far_field() == pytest.approx((2 - 1j, 2 + 1j))


def test_rational_data_takes_another_far_field_by_distant_poles(grid):
    r = sigrat.aaatrig(grid(), 1 / (1.25 - np.cos(grid())), far_field=5, rtol=1e-9)
    assert r(60j) == pytest.approx(5)


def test_a_far_field_that_cannot_be_met_is_reported(grid):
    with pytest.warns(sigrat.SigratWarning, match="far field not met"):
        r = sigrat.aaatrig(grid(), np.ones(256), far_field=2, max_terms=1)
    assert not r.info.converged


@pytest.mark.parametrize(
    ("f", "chebfun"),
    [
        (lambda x: np.exp(np.cos(x)), {5: 8.8e-5, 11: 4.8e-13}),
        (lambda x: gamma(2 + np.sin(x)), {5: 1.2e-3, 11: 1.2e-9}),
        (lambda x: np.tanh(10 * np.cos(x) + 1), {5: 2.0e-1, 11: 9.6e-4}),
        (lambda x: abs(np.sin(x - 0.3)), {5: 4.7e-2, 11: 4.6e-2}),
    ],
)
@pytest.mark.parametrize("terms", [5, 11])
def test_lawson_matches_chebfun(grid, quiet_fit, f, chebfun, terms):
    x = grid(1000)
    r = quiet_fit(x, f(x), max_terms=terms, lawson=True)
    assert r.info.error <= min(
        1.05 * chebfun[terms], quiet_fit(x, f(x), max_terms=terms).info.error
    )
    assert len(r.weights) <= terms
    assert abs(r.poles().imag).min() > 1e-3


def test_lawson_equioscillates_on_many_samples(grid, quiet_fit):
    x = grid(50_000)
    y = np.exp(np.cos(x - 0.2))
    error = quiet_fit(x, y, max_terms=5, lawson=True)(x) - y
    peaks = abs(error)[
        (abs(error) > abs(np.roll(error, 1))) & (abs(error) > abs(np.roll(error, -1)))
    ]
    assert len(peaks) == 10
    assert peaks.min() > 0.97 * peaks.max()


def test_lawson_improves_a_fit_in_the_plane(quiet_fit):
    plain, refined = (quiet_fit(CIRCLE, BRANCHED, max_terms=9, lawson=on) for on in (False, True))
    assert refined.info.error < plain.info.error / 1.5
