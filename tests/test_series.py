"""Times and periods as users pass them."""

import numpy as np
import pandas as pd
import pytest

import sigrat

Y = np.sin(np.arange(96) * 2 * np.pi / 24)
CALLS = {
    "compress": lambda *given, **more: sigrat.load(sigrat.compress(*given, max_error=1e-3, **more)),
    "fit": lambda *given, **more: sigrat.get_compressor("fft").fit(*given, **more),
}


@pytest.mark.parametrize("every", ["h", "D", "M", "Q", "Y"])
def test_pandas_periods_stand_for_their_starts(every):
    periods = pd.period_range("1980", periods=len(Y), freq=every)
    starts = periods.to_timestamp()
    for given in [(pd.Series(Y, periods),), (Y, pd.Series(periods)), (Y, list(periods))]:
        assert (CALLS["compress"](*given, exact_times=True, method="none").t == starts).all()
    model = CALLS["fit"](pd.Series(Y, periods), max_params=9)
    assert model(periods[5]) == model(starts[5])


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("kind", ["str", "object", "category", "levels"])
def test_an_index_of_labels_is_named_as_the_cause(call, kind):
    labels = [f"r{k}" for k in range(len(Y))]
    index = [labels, labels] if kind == "levels" else pd.Index(labels, dtype=kind)
    with pytest.raises(sigrat.SigratError, match=r"index of y.*'r0'.*to_numpy"):
        CALLS[call](pd.Series(Y, index))
