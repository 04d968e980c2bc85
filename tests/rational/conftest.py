import warnings

import numpy as np
import pytest

import sigrat


@pytest.fixture
def grid():
    """Gives n even samples of [0, 2π)."""
    return lambda n=256: np.arange(n) * (2 * np.pi / n)


@pytest.fixture(scope="session")
def quiet_fit():
    """aaatrig for cases that may miss the tolerance. Checks that the reported error is true."""

    def fit(x, y, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sigrat.SigratWarning)
            r = sigrat.aaatrig(x, y, **options)
        assert r.info.error == abs(r(x) - y).max()
        return r

    return fit
