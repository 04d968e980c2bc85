import importlib.util
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sigrat
from sigrat.analysis.period._search import find_period, find_periods

CORPUS = Path(os.environ["SIGRAT_DATA"], "corpus")
N = np.arange(1500)


def noise(level, size=1500, seed=0):
    return np.random.default_rng(seed).normal(0, level, size)


def test_two_tones_are_two_components_and_the_range_chooses():
    y = np.sin(N / 3) + 0.5 * np.sin(N / 17.3) + noise(0.1)
    found = sigrat.analyze(y)
    periods = 2 * np.pi * np.array([3, 17.3])
    assert [c.period for c in found.components] == pytest.approx(periods, rel=1e-3)
    assert [c.share for c in found.components] == pytest.approx([0.787, 0.197], abs=0.02)
    assert max(c.false_alarm for c in found.components) < 1e-6
    assert found.searched == pytest.approx((2, 749.5))
    assert sigrat.analyze(y, min_period=50).period == pytest.approx(periods[1], rel=5e-3)


def test_a_day_within_a_week_is_exact_and_the_parts_add_up():
    index = pd.date_range("2024-01-01", periods=24 * 42, freq="h")
    y = np.sin(index.hour * np.pi / 12) + 0.8 * (np.arange(len(index)) // 24 % 7 > 4)
    found = sigrat.analyze(pd.Series(y + noise(0.1, len(y)), index))
    assert [(c.period, c.exact) for c in found.components] == [(604800, "1 week"), (86400, "1 day")]
    parts = found.model.trend(index) + sum(c.model(index) for c in found.components)
    np.testing.assert_allclose(parts, found.model(index), atol=1e-9)
    assert np.std(found.components[1].model(index) - np.sin(index.hour * np.pi / 12)) < 0.05


@pytest.mark.parametrize(("frequency", "count"), [("MS", 12), ("QS", 4)])
def test_a_season_on_a_random_walk_is_a_year(frequency, count):
    y = np.cumsum(noise(0.3, 8 * count)) + np.tile(noise(1, count, seed=3), 8)
    assert sigrat.analyze(y).components[0].exact == f"{count} samples"
    index = pd.date_range("2010-01-01", periods=len(y), freq=frequency)
    assert sigrat.analyze(pd.Series(y, index)).components[0].exact == "1 year"


def test_bands_with_times_of_their_own_share_a_period():
    rng = np.random.default_rng(0)
    t, band = np.sort(rng.choice(2000, 90, replace=False) + rng.uniform(0, 0.3, 90)), N[:90] % 5
    truth = np.arange(5) + (1 + np.arange(5) / 5) * np.sin(2 * np.pi * t / 0.57)[:, None]
    y = np.where(band[:, None] == np.arange(5), truth + noise(0.05, (90, 5)), np.nan)
    found = sigrat.analyze(y, t)
    assert abs(found.period - 0.57) < 4 * found.period_error < 1e-5
    assert np.std(found.model(t) - truth) < 0.1 and found.noise.shape == (5,)


def test_channels_share_the_starts_of_irregular_beats():
    beats = np.cumsum(np.random.default_rng(0).gamma(11, 0.7 / 11, 50))
    t = np.arange(0, beats[-1] + 0.3, 0.01)
    truth = np.exp(-(((t[:, None] - beats) / 0.03) ** 2)).sum(axis=1)[:, None] * [1, -0.5] + [0, 3]
    found = sigrat.analyze(truth + noise(0.02, truth.shape), t)
    np.testing.assert_allclose(found.cycle_starts, beats, atol=0.01)
    assert np.std(found.model(t) - truth) < 0.02


def test_bursts_are_found_by_their_envelope():
    y = (0.3 + 4 * np.exp(-(N % 61.7) / 5)) * noise(1)
    assert find_period(N, y).period == pytest.approx(61.7, rel=5e-3)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_period": 9, "max_period": 3}, "below max_period"),
        ({"min_period": -1}, "positive"),
        ({"max_period": 9, "period": 3}, "limit a search"),
    ],
)
def test_a_bad_range_is_explained(limits, message):
    with pytest.raises(sigrat.SigratError, match=message):
        sigrat.analyze(np.sin(N), **limits)


needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not here")


@needs_corpus
@pytest.mark.parametrize(
    "name", ["s82_402316", "ogle_02950_o4", "m3_N2531", "tc_Q359", "m3_N0367", "mitbih_201"]
)
def test_real_records(name):
    label = json.loads((CORPUS / "periods.json").read_text())[name]
    with np.load(CORPUS / "periods.npz") as data:
        y = data[f"{name}/y"]
        found = find_period(data.get(f"{name}/t", np.arange(len(y))), y)
    expected = label["period"]
    assert (found and found.period) == (expected and pytest.approx(expected, rel=label["rtol"]))


@needs_corpus
@pytest.mark.parametrize("name", ["ectopic_beats_with_hum", "nightly_job", "double_mode_star"])
def test_hard_signals(name):
    spec = importlib.util.spec_from_file_location("hard_signals", CORPUS / "hard_signals.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    t, y, expected = getattr(module, name)()
    assert find_periods(t, y)[0].period == pytest.approx(expected["period"], rel=expected["rtol"])


def long_record(name, channel=0):
    with np.load(CORPUS / "long" / f"{name}.npz") as data:
        return data["y"].reshape(len(data["y"]), -1)[:, channel].astype(float)


@needs_corpus
@pytest.mark.parametrize("year", range(4))
def test_a_real_tide_has_its_lunar_and_solar_lines(year):
    y = long_record("tide_2_stations", 1)[8760 * year : 8760 * (year + 1)]
    found = find_periods(np.arange(8760), y, most=5)
    assert not found[0].drifts and found[0].period == pytest.approx(12.4206, rel=2e-4)
    assert any(each.period == pytest.approx(12, rel=1e-3) for each in found)


@needs_corpus
def test_wandering_mains_is_one_cycle_and_no_set_of_lines():
    y = long_record("mains_400hz")
    found = find_periods(np.arange(len(y)), y)
    assert [each.drifts for each in found] == [True]
    assert found[0].period == pytest.approx(8, rel=1e-3)


@needs_corpus
@pytest.mark.parametrize(("station", "start"), [(0, 65953), (1, 124968)])
def test_the_other_lines_of_a_tide_leave_no_features_in_its_fold(station, start):
    y = long_record("tide_2_stations", station)[start : start + 3000]
    assert sigrat.analyze(y).singularities == []
