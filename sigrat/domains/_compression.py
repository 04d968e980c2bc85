"""AAAtrig on boundary values, with every pole kept out of the domain.

A function without a pole in the domain errs there by no more than it does on the boundary.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sigrat.domains._checks import Complexes, Mask, Reals
from sigrat.domains._least_squares import least_squares
from sigrat.rational._aaatrig import fit_samples
from sigrat.rational._barycentric import Barycentric
from sigrat.rational._mend import without_poles
from sigrat.rational._trig_rational import FitInfo, TrigRational

_FAR_WEIGHT = 1e6  # Of the rows that hold the far field, against those of the samples.
_MINIMAX_GAIN = 4.0  # About what minimax weights take off AAA's error.
_MINIMAX_STEPS = 20
_TRIES = 3
_DAMPING = 0.6  # Full steps overshoot each time that the emphasis shifts.
_FEW_POLES = 100  # Up to here, using every sample in every step is cheap, and saves a pole or two.


@dataclass(frozen=True, eq=False)
class Target:
    """Boundary values to fit, and others to check."""

    points: Complexes | Reals
    values: Complexes
    check_points: Complexes | Reals
    check_values: Complexes
    period: float
    may_hold_pole: Callable[[Complexes], Mask]
    far_field: tuple[complex, complex] | None = None

    def within(self, tolerance: float, most: int) -> TrigRational:
        """A fit that meets the tolerance on all points, or the best found with ``most`` poles."""
        aim, found = 0.7 * tolerance, []
        for _ in range(_TRIES):
            r = self._greedy(aim, most)
            found.append(self._judged(r, tolerance, most))
            if found[-1].info.converged or not r.info.converged:
                break
            aim *= max(0.85 * tolerance / found[-1].info.error, 0.2)
        return min(found, key=_merit)

    def smallest_within(self, tolerance: float, most: int) -> TrigRational:
        """The same with as few poles as minimax fits allow; they have no far field to hold."""
        greedy = self._greedy(_MINIMAX_GAIN * tolerance, most)
        errors, count = greedy.info.errors, len(greedy.weights) - 1
        per_pole = max(np.log(errors[count // 2] / errors[-1]) / (count - count // 2 or 1), 0.02)
        found: dict[int, TrigRational] = {}
        while count not in found and len(found) <= _TRIES:
            if found or count <= _FEW_POLES:
                greedy = self._greedy(0, count)
            found[count] = self._judged(greedy, tolerance, most, minimax=True)
            margin = np.clip(np.log(tolerance / found[count].info.error), -2, 2)
            spare = np.floor(margin / per_pole)
            if 0 <= spare < 0.02 * count and count > _FEW_POLES:
                break
            count = int(np.clip(count - (spare or 1), 1, most))
        if not any(r.info.converged for r in found.values()) and count < most:
            found[-1] = self.within(tolerance, most)
        return min(found.values(), key=_merit)

    def _greedy(self, aim: float, most: int) -> TrigRational:
        rtol = aim / (np.abs(self.values).max() or 1.0)
        return fit_samples(
            self.points,
            self.values,
            period=self.period,
            rtol=rtol,
            max_terms=most + 1,
            far_field=self.far_field,
            method="classic" if most <= _FEW_POLES else "adaptive",
        )

    def _judged(
        self, r: TrigRational, tolerance: float, most: int, *, minimax: bool = False
    ) -> TrigRational:
        """The fit without its stray poles, and with its error on the points to check as well."""
        fit = self._without_strays(r._fit)
        if minimax:
            fit = min(fit, self._without_strays(self._minimax(fit)), key=self._error)
        error = self._error(fit)
        reason = (
            "tolerance met"
            if error <= tolerance
            else "max_poles reached"
            if len(r.weights) > most
            else "no further progress"
        )
        errors = np.append(r.info.errors[: len(fit) - 1], error)
        return TrigRational(fit, FitInfo(error <= tolerance, error, tolerance, reason, errors))

    def _error(self, fit: Barycentric) -> float:
        u = fit.chart.to_u(np.append(self.points, self.check_points))
        return float(fit.misfit(u, np.append(self.values, self.check_values)).max(initial=1e-300))

    def _without_strays(self, fit: Barycentric) -> Barycentric:
        while len(stray := np.flatnonzero(~self.may_hold_pole(fit.poles))):
            fit = self._refitted(without_poles(fit, stray) or _constant(fit))
        return fit

    def _refitted(self, fit: Barycentric) -> Barycentric:
        """The least-squares numerator over the same denominator."""
        u, values, weights = fit.chart.to_u(self.points), self.values, np.ones(len(self.points))
        if self.far_field is not None:
            u, values = np.append(u, fit.chart.infinities()), np.append(values, self.far_field)
            weights = np.append(weights, [_FAR_WEIGHT] * 2)
        system = np.column_stack([_cardinal(fit, u), values - fit.at(u)]) * weights[:, None]
        return fit.with_values(fit.values + least_squares(system))

    def _minimax(self, fit: Barycentric) -> Barycentric:
        """Gauss-Newton steps in the values and the weights, under Lawson's reweighting.

        This nears the minimax error in a tenth of the steps that the linearised problem takes.
        """
        u, count = fit.chart.to_u(self.points), len(fit)
        emphasis, best, least = np.ones(len(u)), fit, np.inf
        for step in range(_MINIMAX_STEPS * (3 if count <= _FEW_POLES else 1)):
            fitted, cardinal = fit.at(u), _cardinal(fit, u)
            errors = np.abs(self.values - fitted)
            if not 0 < errors.max() < 1e3 * least:
                break
            if errors.max() < least:
                best, least = fit, errors.max()
            if step > 1:
                emphasis *= errors
                emphasis = np.maximum(emphasis / emphasis.max(), 1e-6)
            # Scaling all weights alike changes nothing, so the first is held.
            slopes = (cardinal * (fit.values - fitted[:, None]))[:, 1:]
            system = np.column_stack([cardinal, slopes, self.values - fitted])
            change = _DAMPING * least_squares(system * np.sqrt(emphasis)[:, None])
            growth = 1 + np.append(0, change[count:])
            fit = replace(
                fit, values=fit.values + change[:count] / growth, weights=fit.weights * growth
            )
        return best


def _cardinal(fit: Barycentric, u: Complexes) -> Complexes:
    """The functions over the fit's denominator that are 1 at one support point, 0 at others."""
    terms = fit.terms(u)
    return terms / terms.sum(axis=1, keepdims=True)


def _constant(fit: Barycentric) -> Barycentric:
    parts = {name: getattr(fit, name)[:1] for name in ("points", "nodes", "values", "weights")}
    return replace(fit, **parts)


def _merit(r: TrigRational) -> tuple[float, int]:
    return max(r.info.error, r.info.tolerance), len(r.weights)
