"""The sharp features of one component's cycle, in the units of its record."""

from dataclasses import dataclass, replace

import numpy as np

from sigrat.analysis._results import Singularity
from sigrat.analysis.singularities._exponents import Neighbourhoods
from sigrat.analysis.singularities._features import RESOLUTION, find_features
from sigrat.analysis.singularities._ideal_shapes import Feature
from sigrat.analysis.singularities._sorted_fold import SortedFold
from sigrat.analysis.singularities._window_scan import NoiseLevel
from sigrat.compressors import CycleFitter
from sigrat.core import Clock
from sigrat.models import Observations, Steady, Tracked, circular, nodes_at

# These four are shares of the cycle's range.
_FAINTEST = 1e-3  # Nothing weaker is reported.
_FAINTEST_TRACKED = 0.05  # The errors of the starts leave ripples up to this.
_MAJOR = 0.25  # A stronger feature can mark the start of a cycle.
_CLEAN = 3e-3  # With less noise than this, exponents are sought.
_BEND = 0.05  # The share of a period within which a corner's or cusp's strength is measured.
_POLES_A_FEATURE = 4
_SAMPLES_ON_AN_EDGE = 16


@dataclass(frozen=True)
class CycleFeatures:
    """What is sharp in a cycle, strongest first, in phases from 0 to 1 and the samples' scale."""

    features: list[Feature]
    main_phase: float
    """Where a repetition is said to start: at its strongest feature, or else at its peak."""
    unresolved_jumps: int
    """The large jumps that are too sharp for even the folded samples to resolve."""

    def singularities(
        self,
        timing: Steady | Tracked,
        extent: tuple[float, float],
        scale: float,
        clock: Clock,
        channel: int = 0,
    ) -> list[Singularity]:
        """The features as users see them, for values that were divided by ``scale``."""
        found = []
        for each in self.features:
            time = clock.times(float(timing.passages(each.phase, *extent)[0]))
            width, strength = float(each.width * timing.period), float(each.strength * scale)
            size = float(each.size * scale / timing.period**each.power)
            found.append(
                Singularity(each.kind, time, width, strength, size, each.exponent, channel)
            )
        return found


def cycle_features(
    samples: Observations,
    timing: Steady | Tracked,
    fitter: CycleFitter,
    *,
    step: float = 0.0,
    variance_inflation: float = 1.0,
) -> CycleFeatures:
    """Name the features of one channel's cycle, and give ``fitter`` the poles that they need.

    ``samples`` are the inliers at their own times, less the trend and the other components.
    ``fitter`` has been fitted to the same samples, in the same order: for a tracked timing, at
    their phases and unit gain. Take its cycle and timing after this call.
    ``step`` is that of the converter, and ``variance_inflation`` folded samples amount to one.
    """
    extent = fitter.bins.extent
    fold = SortedFold(fitter.samples, fitter.timing.turns(fitter.samples.t), samples.t, timing)
    noise = fold.noise()
    rounding = max(step**2 / 50, (_FAINTEST * extent / 30) ** 2)
    variance = noise**2 * max(variance_inflation, fold.inflation(noise))
    features = find_features(fold, NoiseLevel(variance, rounding))
    if features and noise < _CLEAN * extent:
        features = _with_exponents(features, Neighbourhoods(fold))
    features = [_measured(feature, fold, extent) for feature in features]
    features = [f for f in features if f.strength > max(2 * step, _FAINTEST * extent)]
    if isinstance(timing, Steady):
        features = [f for f in features if not _is_wrap_around(f, samples, timing)]
    else:
        features = [f for f in features if f.strength > _least_tracked(f, timing) * extent]
    features.sort(key=lambda feature: -feature.strength)
    major = [f for f in features if f.strength > _MAJOR * extent]
    unresolved = sum(f.kind == "jump" and f.width * len(fold) < _SAMPLES_ON_AN_EDGE for f in major)
    # Where there are many features, the fit has had too few poles to come near the noise.
    wanted = _POLES_A_FEATURE * len(features)
    if 1.5 * len(fitter.cycle.nodes) < wanted < len(fold) / 8 and fitter.variance > 2 * noise**2:
        _grow(fitter, features, variance_inflation)
    return CycleFeatures(features, _main_phase(major, fitter), unresolved)


def _grow(fitter: CycleFitter, features: list[Feature], inflation: float) -> None:
    """Give each of many features a ladder of poles, from its own width up to the room it has."""
    cycle, before, criterion = fitter.cycle, fitter.state, fitter.criterion(inflation)
    room, widths = _rooms(features), np.array([feature.width for feature in features])
    finest = np.clip(widths / 2, room / 200, room / 8)
    ladders = finest * (room / finest) ** np.linspace(0, 1, _POLES_A_FEATURE)[:, None]
    added = nodes_at(np.array([feature.phase for feature in features]), ladders).ravel()
    nodes, amplitudes = np.r_[cycle.nodes, added], np.r_[cycle.amplitudes, 0 * added]
    fitter.restart((replace(cycle, nodes=nodes, amplitudes=amplitudes), fitter.timing))
    fitter.shrink(inflation)  # It fits them all, and drops those that are needless.
    if fitter.criterion(inflation) > criterion:
        fitter.restart(before)


def _rooms(features: list[Feature]) -> np.ndarray:
    """The distance from each feature to the nearest other."""
    phases = np.array([feature.phase for feature in features])
    return (np.abs(circular(phases[:, None] - phases)) + np.eye(len(phases)) / 2).min(axis=1)


def _with_exponents(features: list[Feature], around: Neighbourhoods) -> list[Feature]:
    """The features, each replaced by a power law if one fits the samples beside it."""
    exact = []
    for feature, room in zip(features, _rooms(features), strict=True):
        law = around.power_law(feature.phase, min(feature.width / 2, RESOLUTION / 4), room)
        # The corner at the tip of a pulse, or at the start of an edge, is only a part of it.
        part = law and law.kind == "corner" and feature.kind in ("jump", "spike")
        exact.append(law if law and not part else feature)
    return exact


def _measured(feature: Feature, fold: SortedFold, extent: float) -> Feature:
    """The feature with its strength, and no narrower than the gap that it lies in."""
    gap = fold.gap(feature.phase)
    if feature.kind == "jump" and feature.width < gap / 2 and feature.exponent is None:
        feature = replace(feature, phase=fold.midway(feature.phase))  # Nothing says where it is.
    strength = (
        abs(feature.size) * (_BEND if feature.power > 0.05 else feature.width) ** feature.power
    )
    if feature.kind in ("corner", "cusp"):  # It cannot bend by more than the cycle moves there.
        near = fold.values[fold.around(feature.phase, _BEND + 2 * gap)]
        strength = min(strength, 2 * float(np.ptp(near)))
    return replace(feature, width=max(feature.width, gap), strength=min(strength, extent))


def _least_tracked(feature: Feature, timing: Tracked) -> float:
    """Tracking leaves a seam where one repetition hands over to the next."""
    on_seam = abs(circular(feature.phase + timing.lead)) < 1.5 * RESOLUTION
    return _MAJOR if on_seam else _FAINTEST_TRACKED


def _is_wrap_around(feature: Feature, samples: Observations, timing: Steady) -> bool:
    """Whether a feature is only the place where the end of a one-cycle record meets its start.

    It is real if the first or last samples show it happening, by leaving the course of the others.
    """
    step = samples.span / (len(samples) - 1)
    if samples.span > timing.period * (1 + RESOLUTION):
        return False
    seam = float(timing.turns(samples.t[0] - (timing.period - samples.span) / 2))
    reach = abs(timing.period - samples.span) / 2 + 2 * step
    if abs(circular(feature.phase - seam)) > reach / timing.period + RESOLUTION / 2:
        return False
    if feature.kind != "jump":
        return False
    count = min(max(len(samples) // 50, 8), len(samples) // 4)
    for end in (samples[: 3 * count], samples[: -3 * count - 1 : -1]):
        x = (end.t - end.t[0]) / timing.period
        misses = np.abs(end.y - np.polyval(np.polyfit(x[count:], end.y[count:], 1), x))
        if misses[:count].max() > 0.1 * feature.strength + 6 * misses[count:].max():
            return False
    return True


def _main_phase(major: list[Feature], fitter: CycleFitter) -> float:
    """That of the strongest feature, rising before falling, or else of the cycle's peak."""
    if major:
        return max(major, key=lambda f: f.strength * (1.2 if f.size > 0 else 1)).phase
    phases = np.arange(4096) / 4096
    values = fitter.cycle.with_slope(phases)[0]
    # A cycle that mostly stays high, as between eclipses, is marked by its dip.
    dips = np.median(values) - values.min() > 2 * (values.max() - np.median(values))
    return float(phases[np.argmin(values) if dips else np.argmax(values)])
