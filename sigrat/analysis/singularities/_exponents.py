"""On clean data: the exact place and exponent of a singularity, from the samples around it."""

import numpy as np

from sigrat.analysis.singularities._ideal_shapes import Feature, Kind
from sigrat.analysis.singularities._sorted_fold import SortedFold
from sigrat.models import circular

# A law is exact if it leaves at most this share of the squares that a cubic leaves.
_EXACT = 2e-4
_EXPONENTS = np.arange(-0.85, 1.9, 0.15)
_PER_SIDE = 24
_CORNER_EXPONENT = 0.85
_LEAST_ROOT = 0.3  # A passage flatter than a cube root is one between two levels.


class Neighbourhoods:
    """The folded samples in order of phase, one for each distinct phase."""

    def __init__(self, fold: SortedFold) -> None:
        distinct = np.diff(fold.phases, prepend=-1.0) > 0.02 / len(fold)
        self.phases, self.values = fold.phases[distinct], fold.values[distinct]

    def power_law(self, phase: float, doubt: float, room: float) -> Feature | None:
        """The law within ``doubt`` of a phase, if one fits. No other feature is within ``room``."""
        x = circular(self.phases - phase)
        near = np.argpartition(np.abs(x), min(12, len(x) - 1))[:12]
        gap = float(np.sort(np.diff(np.sort(x[near])))[-3:].mean())
        for hole in (max(1.6 * gap, doubt), 3 * max(gap, doubt)):
            reach = min(max(_PER_SIDE * gap, 8 * hole), 0.8 * room)
            sides = [np.flatnonzero((sign * x > hole) & (sign * x < reach)) for sign in (-1, 1)]
            if min(map(len, sides)) < 5 or reach < 3 * hole:
                return None
            used = np.concatenate([side[:: 1 + len(side) // (2 * _PER_SIDE)] for side in sides])
            window = _Window(x[used] / reach, self.values[used])
            inside = np.flatnonzero(np.abs(x) < hole + 2 * gap)
            inside = inside[np.argsort(x[inside])]
            law = window.jump(x[inside] / reach, self.values[inside]) or window.power(hole / reach)
            if law:
                kind, place, exponent, size, rise = law
                size /= reach**exponent
                width = max(gap, rise * reach)
                return Feature(kind, (phase + place * reach) % 1, width, size, exponent)
        return None


_Law = tuple[Kind, float, float, float, float]
"""The kind, place, exponent, size and rise time, in a window's units."""


class _Window:
    """Samples at x in [-1, 1], either side of a hole in which the singularity lies."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self.x, self.y = x, y
        self.cubics = np.linalg.qr(np.vander(x, 4))[0]
        self.rest = self._beyond_cubic(y)
        self.limit = _EXACT * float(self.rest @ self.rest)

    def jump(self, inner_x: np.ndarray, inner_y: np.ndarray) -> _Law | None:
        """Two parabolas that do not meet, and between which the inner samples change sides."""
        fits = [np.polyfit(self.x[side], self.y[side], 2) for side in (self.x < 0, self.x > 0)]
        residual = self.y - np.where(self.x < 0, *(np.polyval(fit, self.x) for fit in fits))
        height = fits[1][2] - fits[0][2]
        if residual @ residual > self.limit or abs(height) < 0.5 * abs(fits[1][1] - fits[0][1]):
            return None
        if len(inner_x) < 2 or abs(height) < 1e-7:
            return None
        risen = ((inner_y - np.polyval(fits[0], inner_x)) / height).clip(0, 1)
        # The step that has the same area as the samples' own rise. The time from 10% to 90% is
        # exact for a tanh and for an RC edge.
        place = float(inner_x[-1] - np.trapezoid(risen, inner_x))
        rise = float(2 * np.log(9) * np.trapezoid(risen * (1 - risen), inner_x))
        return "jump", place, 0.0, float(height), rise

    def power(self, hole: float) -> _Law | None:
        """The best place and exponent, by a grid that closes in on them."""
        places, exponents = hole * np.linspace(-0.9, 0.9, 9), _EXPONENTS + 0.01
        for _ in range(7):
            squares, factors = self._fits(places, exponents)
            i, j = np.unravel_index(np.argmin(squares), squares.shape)
            place, exponent = float(places[i]), float(exponents[j])
            steps = np.linspace(-1.5, 1.5, 9)
            places = np.clip(place + steps * np.ptp(places) / 8, -0.99 * hole, 0.99 * hole)
            exponents = exponent + steps * (exponents[1] - exponents[0])
        if not squares[i, j] < self.limit or not -0.95 < exponent < 1.75:
            return None
        left, right = factors[i, j]
        flat = abs(exponent) < (_LEAST_ROOT if left * right < 0 else 0.15)
        if flat and abs(left - right) > 0.1 * abs(left + right) * abs(exponent):
            return None  # A rounded jump. Of true singularities, only a logarithm is this flat.
        if exponent > _CORNER_EXPONENT:
            return "corner", place, exponent, float(left + right), 0.0
        size = float(max(left, right, key=abs))
        return "cusp" if exponent > 0.05 else "spike", place, exponent, size, 0.0

    def _fits(self, places: np.ndarray, exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The squares left, and the two sides' factors, for each place and exponent."""
        powers = np.abs(self.x - places[:, None, None]) ** exponents[:, None]
        columns = self._beyond_cubic(np.stack([powers * (self.x < 0), powers * (self.x > 0)], 2))
        gram = columns @ columns.swapaxes(2, 3)
        # At whole exponents the two sides add up to a polynomial; the ridge then splits evenly.
        gram += (1e-9 * np.trace(gram, axis1=2, axis2=3) + 1e-300)[..., None, None] * np.eye(2)
        moments = columns @ self.rest
        factors = np.linalg.solve(gram, moments[..., None])[..., 0]
        return self.rest @ self.rest - (factors * moments).sum(axis=2), factors

    def _beyond_cubic(self, values: np.ndarray) -> np.ndarray:
        return values - (values @ self.cubics) @ self.cubics.T
