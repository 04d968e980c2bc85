import math

import numpy as np
import pytest

import sigrat

OFFSETS = np.logspace(-15, 0, 2000)
POINTS = np.concatenate((np.linspace(0, 2 * np.pi, 50_001), 0.3 + OFFSETS, 0.3 - OFFSETS))


@pytest.mark.parametrize(
    ("f", "rtol"),
    [
        (lambda x: np.exp(np.sin(x)), 1e-13),
        (lambda x: np.tanh(5000 * np.sin(x - 0.3)), 1e-10),
        (lambda x: abs(np.sin(x - 0.3)), 1e-8),
        (lambda x: np.sqrt(abs(np.sin((x - 0.3) / 2))), 1e-5),
        (lambda x: np.cos(x) + np.exp(-1e6 * np.sin((x - 0.3) / 2) ** 2), 1e-10),
        (lambda x: np.exp(np.exp(1j * x)), 1e-13),
    ],
    ids=["smooth", "steep", "corner", "cusp", "narrow bump", "complex"],
)
def test_the_tolerance_holds_everywhere(f, rtol):
    r = sigrat.approximate(f, rtol=rtol)
    error = abs(r(POINTS) - f(POINTS)).max()
    assert error <= 1.1 * rtol * abs(f(POINTS)).max()
    assert error <= 2 * r.info.error


def test_functions_of_one_number_and_constants():
    r = sigrat.approximate(lambda t: math.exp(math.cos(2 * math.pi * t / 24)), period=24)
    assert r(36) == pytest.approx(1 / math.e)
    assert sigrat.approximate(lambda x: 2)(1.0) == 2


def test_a_true_pole_is_kept():
    r = sigrat.approximate(lambda x: np.tan(x / 2) + np.exp(np.sin(x)), rtol=1e-12)
    assert (r.poles()[0], r.residues()[0]) == pytest.approx((np.pi, -2))


def test_a_jump_is_reported_as_unresolved():
    with pytest.warns(sigrat.SigratWarning, match="unresolved"):
        r = sigrat.approximate(lambda x: np.sign(np.sin(x - 0.3)), rtol=1e-5)
    assert r.info.error > 0.5
    assert r([1, 4]) == pytest.approx([1, -1], abs=1e-4)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        ([1, 2], "must be a function"),
        (lambda x: x * np.nan, "everywhere"),
        (lambda x: [1, 2], "one"),
    ],
)
def test_bad_functions_are_refused(f, message):
    with pytest.raises(sigrat.SigratError, match=message):
        sigrat.approximate(f)
