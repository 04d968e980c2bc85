"""From the poles of a fitted cycle to its list of sharp features, one entry for each."""

from dataclasses import dataclass, replace

import numpy as np

from sigrat.signals._exponents import Neighbourhoods
from sigrat.signals._fit import CycleFitter
from sigrat.signals._pole_sum import PoleSum, circular, node_places
from sigrat.signals._samples import Samples, robust_deviation
from sigrat.signals._shapes import WIDEST, Describer, Shape, unit_shape

# Lengths are shares of the period, and heights are shares of the cycle's range.
_RESOLUTION = 0.02  # Parts closer than this make up one feature.
_REACH = 0.05  # The strength of a corner or cusp is how far it bends the signal over this length.
_BROAD = 0.06  # Poles further than this from the axis shape the cycle as a whole.
_FAINTEST = 1e-3
_CLEAN = 3e-3
# The score by which the data must prefer a sharp feature to a smooth one.
_SHARPNESS = 6.0


@dataclass(frozen=True)
class Feature:
    """A shape with its strength and, on clean data, its exponent."""

    shape: Shape
    strength: float
    exponent: float | None = None


def find_features(fitter: CycleFitter, redness: float) -> list[Feature]:
    """The cycle's features, strongest first; ``redness`` samples amount to one independent one."""
    samples, cycle = fitter.samples, fitter.model
    extent = float(np.ptp(fitter.bins.values))
    clusters = _clusters(cycle)
    if not clusters or not extent:
        return []
    clean = robust_deviation(samples.y - cycle(samples.t)) < _CLEAN * extent
    around = Neighbourhoods(samples, cycle.turns(samples.t) % 1) if clean else None
    narrow = [cluster for cluster in clusters if cluster[1] < _BROAD]
    features = _exact(around, narrow, extent) if around else []
    if not clean or len(features) < len(narrow):
        rough = [
            feature
            for feature in _described(fitter, redness, extent)
            if all(_apart(feature.shape, exact.shape) > _RESOLUTION for exact in features)
        ]
        features += _sharpened(around, rough, features, extent) if around else rough
    features = [feature for feature in features if feature.strength >= _FAINTEST * extent]
    return sorted(features, key=lambda feature: -feature.strength)


def is_wrap_around(feature: Feature, samples: Samples, cycle: PoleSum) -> bool:
    """Whether a feature is only the place where the end of a one-cycle record meets its start.

    It is real if the first or last samples show it happening, by leaving the course of the others.
    """
    step = samples.span / (len(samples) - 1)
    if samples.span > cycle.period * (1 + _RESOLUTION):
        return False
    seam = float(cycle.turns(samples.t[0] - (cycle.period - samples.span) / 2)[0])
    reach = abs(cycle.period - samples.span) / 2 + 2 * step
    if abs(circular(feature.shape.phase - seam)) > reach / cycle.period + _RESOLUTION / 2:
        return False
    if feature.shape.kind != "jump":
        return False
    count = min(max(len(samples) // 50, 8), len(samples) // 4)
    for end in (samples[: 3 * count], samples[: -3 * count - 1 : -1]):
        x = (end.t - end.t[0]) / cycle.period
        misses = np.abs(end.y - np.polyval(np.polyfit(x[count:], end.y[count:], 1), x))
        if misses[:count].max() > 0.1 * feature.strength + 6 * misses[count:].max():
            return False
    return True


def _clusters(cycle: PoleSum) -> list[tuple[float, float]]:
    """The phase and width of the narrowest pole in each cluster.

    Poles crowd towards a singularity within a cone, each about as far off as it is wide.
    """
    clusters: list[tuple[float, float]] = []
    for width, phase in sorted(zip(*node_places(cycle.nodes)[::-1], strict=True)):
        if all(abs(circular(phase - tip)) > 3 * width for tip, _ in clusters):
            clusters.append((float(phase), float(width)))
    return clusters


def _exact(
    around: Neighbourhoods, seeds: list[tuple[float, float]], extent: float
) -> list[Feature]:
    features: list[Feature] = []
    for phase, width in seeds:
        distances = (abs(circular(phase - other)) for other, _ in seeds)
        room = min((d for d in distances if d > 0.002), default=0.5)
        law = around.power_law(phase, width, room)
        if law and all(_apart(law.shape, found.shape) > law.shape.width for found in features):
            length = _REACH if law.exponent > 0.05 else law.shape.width
            strength = min(abs(law.shape.size) * length**law.exponent, extent)
            features.append(Feature(law.shape, strength, law.exponent))
    return features


def _sharpened(
    around: Neighbourhoods, rough: list[Feature], known: list[Feature], extent: float
) -> list[Feature]:
    """The features, with exact ones in place of those that had too few poles to be found so."""
    seeds = [(feature.shape.phase, feature.shape.width / 2) for feature in rough + known]
    exact = _exact(around, seeds, extent) if rough else []
    return [
        next((each for each in exact if _apart(each.shape, feature.shape) <= 0), feature)
        for feature in rough
    ]


def _described(fitter: CycleFitter, redness: float, extent: float) -> list[Feature]:
    bins, count = fitter.bins, len(fitter.samples)
    across = bins.weights @ (bins.values - fitter.model.with_slope(bins.phases)[0]) ** 2
    floor = max(bins.squares - across, 0) + count * (_FAINTEST * extent) ** 2
    describer = Describer(bins, max(count / redness, 8), floor)
    found = describer.best(node_places(fitter.model.nodes)[0])
    sharp = [
        shape
        for which, shape in enumerate(found.shapes)
        if shape.width <= WIDEST[shape.kind] and describer.sharpness(found, which) > _SHARPNESS
    ]
    features = []
    for group in _groups(sharp):
        shape = _merged(group)
        if shape.width <= WIDEST[shape.kind]:
            features.append(Feature(shape, min(_strength(shape), extent)))
    return features


def _strength(shape: Shape) -> float:
    return abs(shape.size) * {"corner": _REACH, "cusp": _REACH**0.5}.get(shape.kind, 1.0)


def _apart(first: Shape, second: Shape) -> float:
    """The clear distance between two shapes."""
    return float(abs(circular(first.phase - second.phase)) - (first.width + second.width) / 2)


def _groups(shapes: list[Shape]) -> list[list[Shape]]:
    groups: list[list[Shape]] = []
    for shape in shapes:
        touching = [g for g in groups if any(_apart(shape, each) < _RESOLUTION for each in g)]
        groups = [group for group in groups if group not in touching]
        groups.append([shape, *(each for group in touching for each in group)])
    return groups


def _merged(group: list[Shape]) -> Shape:
    """One shape for several, by what they do to the signal between their outer edges."""
    if len(group) == 1:
        return group[0]
    main = max(group, key=_strength)
    offsets = [(circular(s.phase - main.phase), s.width) for s in group]
    x = np.linspace(min(o - w for o, w in offsets), max(o + w for o, w in offsets), 400)
    y = sum(s.size * _bare(s, x + main.phase - s.phase) for s in group)
    bend = sum(s.size for s in group if s.kind == "corner")
    # With the two sides' slopes made equal and opposite, a corner neither rises nor falls.
    rise, turn = float(y[-1] - y[0]), abs(bend) * (x[-1] - x[0]) / 2
    beyond = y - np.clip(y, *sorted((y[0], y[-1])))
    peak = int(np.argmax(np.abs(beyond)))
    if main.kind != "cusp" and abs(beyond[peak]) > max(abs(rise), 1.5 * turn):
        width = np.mean(beyond / beyond[peak] > 0.5) * (x[-1] - x[0])
        return Shape("spike", (main.phase + x[peak]) % 1, float(width), float(beyond[peak]))
    if abs(rise) > max(turn, abs(beyond[peak])):
        low, middle, high = (x[np.argmax((y - y[0]) / rise >= level)] for level in (0.1, 0.5, 0.9))
        return Shape("jump", (main.phase + middle) % 1, max(high - low, x[1] - x[0]), rise)
    main = max((s for s in group if s.kind in ("corner", "cusp")), key=_strength, default=main)
    return replace(main, size=bend) if main.kind == "corner" else main


def _bare(shape: Shape, offsets: np.ndarray) -> np.ndarray:
    """A unit shape without the slope or curvature that closes it around the cycle."""
    x = circular(offsets)
    closure = {"jump": -x, "corner": -x * x / 2}.get(shape.kind, 0.0)
    return unit_shape(shape.kind, x, shape.width) - closure
