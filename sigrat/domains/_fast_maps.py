"""Both directions of a conformal map as rational functions, checked against the exact map.

Resolving a corner down to rounding would take most of the poles. So the samples stop a little
short of each, and the few points that fall nearer than that go to the exact map.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sigrat.domains._checks import Complexes, Mask, Reals
from sigrat.domains._compression import Target
from sigrat.domains._domain import Domain, periodic_offsets
from sigrat.domains._exact_map import ExactMap, disc_fans, fluid_fans, logarithm
from sigrat.domains._lightning import Layout
from sigrat.domains._sampling import boundary_samples
from sigrat.domains._tiles import Tiles
from sigrat.rational._barycentric import Barycentric
from sigrat.rational._chart import Chart
from sigrat.rational._trig_rational import TrigRational

_NEAREST = 3e-4  # To a corner, as a share of the shorter side beside it.
_MOST_POLES = 400
_TILE_SHARE = 0.1  # Of the tolerance, which the Taylor series may add to the error.
_Function = Callable[[Complexes], Complexes]


@dataclass(frozen=True, eq=False)
class FastMap:
    """A rational function, except within ``radii`` of the corners and of their copies."""

    rational: TrigRational
    approximate: _Function
    exact: _Function
    corners: Complexes
    radii: Reals
    period: float | None

    @classmethod
    def checked(
        cls,
        rational: TrigRational,
        approximate: _Function,
        exact: _Function,
        corners: Complexes,
        period: float | None,
        probes: Complexes,
        expected: Complexes,
    ) -> "FastMap":
        """With radii that take in every probe at which the tolerance is missed."""
        missed = probes[~(np.abs(approximate(probes) - expected) <= rational.info.tolerance)]
        distances = _distances(missed, corners, period)
        radii = np.zeros(len(corners))
        np.maximum.at(radii, distances.argmin(axis=1), 1.5 * distances.min(axis=1))
        return cls(rational, approximate, exact, corners, radii, period)

    def is_clear(self, points: Complexes, margin: float = 0) -> Mask:
        return (_distances(points, self.corners, self.period) - self.radii).min(axis=1) > margin

    def __call__(self, points: Complexes) -> Complexes:
        values, near = self.approximate(points), ~self.is_clear(points)
        if near.any():
            values[near] = self.exact(points[near])
        return values


def _distances(points: Complexes, corners: Complexes, period: float | None) -> Reals:
    return np.abs(periodic_offsets(points, corners, period))


def backward_tiles(fast: FastMap, domain: Domain) -> Tiles:
    """Over one period, to at least half a period above and below the obstacle.

    Squares may reach a little into the obstacle. There the map continues by reflection, so a
    value outside the disc gives the point away.
    """
    obstacle, period = domain.obstacles[0], domain.period
    low, high = obstacle._box
    rows = int((high - low).imag / period) + 2
    origin = complex(low.real, (low + high).imag / 2 - rows * period / 2)

    def is_usable(centres: Complexes, radius: float) -> tuple[Mask, Mask]:
        clear = (_distances(centres, poles, period) > 2 * radius).all(axis=1)
        return ~domain.solid(centres, radius), clear & fast.is_clear(centres, radius)

    poles = fast.rational.poles()
    return Tiles.cover(
        fast.approximate,
        is_usable,
        origin,
        period,
        rows,
        _TILE_SHARE * fast.rational.info.tolerance,
    )


def forward_tiles(fast: FastMap, a: float, period: float) -> Tiles:
    """Over the disc, with the logarithm put back."""

    def whole(zeta: Complexes) -> Complexes:
        return fast.approximate(zeta) + logarithm(zeta, a, period)

    def is_usable(centres: Complexes, radius: float) -> tuple[Mask, Mask]:
        off_cut = np.abs(centres - 1j * centres.imag.clip(-a, a)) > radius
        return np.abs(centres) < 1 + radius, off_cut & fast.is_clear(centres, radius)

    return Tiles.cover(whole, is_usable, -1 - 1j, 2, 1, _TILE_SHARE * fast.rational.info.tolerance)


def fast_backward(exact: ExactMap, tolerance: float) -> FastMap:
    """Odd AAAtrig on the boundary correspondence, with ±ia as its far field."""
    domain, obstacle = exact.domain, exact.domain.obstacles[0]
    layout, length = Layout(domain), obstacle._edges.length
    for group in layout.groups[0]:
        group.level = max(0.8 * np.log(1 / tolerance), 8)
    fit, check = boundary_samples(domain, [[group.poles() for group in layout.groups[0]]])
    nearest = (
        _NEAREST
        * np.minimum(length, np.roll(length, 1)).clip(0, domain.period)
        * obstacle._is_corner
    )
    z, others = (
        each.z[np.abs(each.offset) >= nearest[each.vertex] * scale]
        for each, scale in ((fit, 1), (check, 1.5))
    )
    far_field = (1j * exact.a, -1j * exact.a)
    target = Target(
        z, exact.backward(z), others, exact.backward(others), domain.period, domain.solid, far_field
    )
    rational = target.within(tolerance, _MOST_POLES)
    probes = np.concatenate(
        [obstacle.vertices, fluid_fans(domain, _fan_radii(nearest)), np.setdiff1d(check.z, others)]
    )
    expected = np.append(exact.backward(probes), target.check_values)
    return FastMap.checked(
        rational,
        rational._fit,
        exact.backward,
        obstacle.vertices,
        domain.period,
        np.append(probes, others),
        expected,
    )


def fast_analytic(exact: ExactMap, tolerance: float) -> FastMap:
    """AAA on the analytic part of the forward map.

    On the unit circle, AAA in ζ is odd AAAtrig in the angle, so the same fit serves.
    """
    corners = np.angle(exact.prevertices)
    gaps = np.maximum(-np.diff(corners, append=corners[0]) % (2 * np.pi), 1e-12)
    nearest = (
        _NEAREST
        * np.minimum(gaps, np.roll(gaps, 1)).clip(0, 1)
        * exact.domain.obstacles[0]._is_corner
    )
    angles = _angles(corners, nearest, 1 - exact.a)
    values = exact.analytic(np.exp(1j * angles))
    fitted = np.arange(len(angles)) % 3 == 0
    target = Target(
        angles[fitted],
        values[fitted],
        angles[~fitted],
        values[~fitted],
        2 * np.pi,
        lambda poles: poles.imag < 0,
    )
    rational = target.within(tolerance, _MOST_POLES)
    rim = np.exp(1j * (corners[:, None] + np.outer(nearest, [-1.2, -0.9, -0.5, 0, 0.5, 0.9, 1.2])))
    probes = np.append(rim, disc_fans(exact.prevertices, _fan_radii(nearest)))
    expected = np.append(exact.analytic(probes), values)
    return FastMap.checked(
        rational,
        _in_disc(rational).at,
        exact.analytic,
        exact.prevertices,
        None,
        np.append(probes, np.exp(1j * angles)),
        expected,
    )


def _angles(corners: Reals, nearest: Reals, height: float) -> Reals:
    """Sorted angles that close in on each prevertex, and on the poles' mirror images at ±i/a."""
    pieces = [np.linspace(-np.pi, np.pi, 900, endpoint=False)]
    spread = height * np.sinh(np.arange(-np.arcsinh(1 / height), np.arcsinh(1 / height), 0.02))
    pieces += [spread + np.pi / 2, spread - np.pi / 2]
    for corner, least in zip(corners[nearest > 0], nearest[nearest > 0], strict=True):
        steps = np.exp(np.arange(np.log(least), 0, 0.04))
        pieces += [corner + steps, corner - steps]
    angles = np.unique(np.concatenate(pieces) % (2 * np.pi))
    apart = np.abs(np.exp(1j * angles[:, None]) - np.exp(1j * corners))
    return angles[(apart >= 0.99 * nearest).all(axis=1)]


def _fan_radii(nearest: Reals) -> Reals:
    if not nearest.any():
        return np.zeros(0)
    return np.exp(
        np.arange(np.log(nearest[nearest > 0].min() / 10), np.log(30 * nearest.max()), 0.35)
    )


def _in_disc(rational: TrigRational) -> Barycentric:
    """The same function in the chart whose variable is ζ = exp(iθ)."""
    chart, angles = Chart(2 * np.pi, even=False, on_axis=False), rational.support_points + 0j
    weights = rational.weights / chart.weight_factors(angles)
    return Barycentric(chart, angles, np.exp(1j * angles), rational.support_values + 0j, weights)
