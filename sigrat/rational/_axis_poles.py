"""Telling the poles that the data has on the sampled axis from those that the fit made up."""

from typing import NamedTuple

import numpy as np

from sigrat.rational._barycentric import Barycentric
from sigrat.rational._problem import Candidate, Problem
from sigrat.rational._samples import Samples

# A pole is on the axis if its peak is this many times what the nearest sample sees of it.
_HIDDEN = 10
# A true pole moves the samples on both sides of it by this many times the error of the fit.
_EVIDENT = 30
# Poles that mimic a jump or a corner come in clusters; a true one has this many gaps to itself.
_ALONE = 2.5


class AxisPoles(NamedTuple):
    """Indices into a function's poles."""

    spurious: np.ndarray
    unsampled: np.ndarray
    """Those in a stretch of the period with no samples, which the data cannot rule out."""


def axis_poles(problem: Problem, fit: Barycentric, error: float) -> AxisPoles:
    """The poles on the axis that the data does not call for; all, if none are allowed."""
    samples, none = problem.samples, np.empty(0, int)
    if not samples.chart.on_axis:
        near = np.flatnonzero(abs(fit.poles.imag) * fit.chart.radians < 1e-8)
        return AxisPoles(near if problem.pole_free else none, none)
    poles = fit.poles
    left, behind, ahead = samples.flanks(poles.real)
    gaps = behind + ahead
    reach = np.maximum(np.minimum(behind, ahead) / _HIDDEN, 1e-6 * gaps)
    unsampled = gaps > samples.chart.period * max(1 / 16, 10 / len(samples))
    # Far into such a stretch, a pole has to be judged by the period and not by the samples.
    on_axis = abs(poles.imag) <= np.minimum(reach, 2e-3 * samples.chart.period)
    if problem.pole_free or not on_axis.any():
        return AxisPoles(np.flatnonzero(on_axis), none)

    doubtful = on_axis.copy()
    for k in np.flatnonzero(on_axis):
        together = on_axis & (left == left[k])
        others = abs(samples.chart.offset(poles[~on_axis], poles[k]))
        doubtful[k] = not (
            len(samples) >= 2 * len(fit) + 2
            and (others > _ALONE * gaps[k]).all()
            and _is_evident(samples, fit, together, left[k], error)
        )
    return AxisPoles(np.flatnonzero(doubtful & ~unsampled), np.flatnonzero(doubtful & unsampled))


def _is_evident(
    samples: Samples, fit: Barycentric, poles: np.ndarray, left: int, error: float
) -> bool:
    """Whether these poles, all in one gap, account for the samples on both sides of it."""
    sides = np.array([left, (left + 1) % len(samples)])
    offsets = samples.chart.offset(samples.points[sides, None], fit.poles[poles])
    with np.errstate(all="ignore"):
        effects = abs((fit.residues[poles] / offsets).sum(axis=1))
    doubt = np.maximum(error, 1e-15 * abs(samples.values[sides]))
    return not (effects <= _EVIDENT * doubt).any()


def is_valid(problem: Problem, candidate: Candidate) -> bool:
    """Whether a function may be returned: no spurious pole, and the far field met."""
    spurious = axis_poles(problem, candidate.fit, candidate.error).spurious
    return not len(spurious) and problem.meets_far_field(candidate.fit)
