"""Ridding a function of given poles, while its other poles stay where they are.

The denominator is a polynomial whose zeros are the poles, over one whose zeros are the nodes.
Cancelling or adding factors of both gives the new weights by a product, with no solve. That is
exact in the odd form, and nearly so in the even one; callers check the result.
"""

from collections.abc import Iterator

import numpy as np

from sigrat.rational._barycentric import Barycentric
from sigrat.rational._problem import Candidate, Problem


def nearest_distinct(points: np.ndarray, poles: np.ndarray, fit: Barycentric) -> np.ndarray:
    """For each pole, the index of the nearest point that no earlier pole has taken."""
    distances = abs(fit.chart.offset(poles[:, None], points))
    taken = np.empty(min(len(poles), len(points) - 1), int)
    for k in range(len(taken)):
        taken[k] = distances[k].argmin()
        distances[:, taken[k]] = np.inf
    return taken


def _ratio(u: np.ndarray, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
    """Π (u - top)/(u - bottom), each factor scaled by its chord so that nothing overflows."""
    balance = np.hypot(1, abs(bottoms)) / np.hypot(1, abs(tops))
    return ((u[:, None] - tops) / (u[:, None] - bottoms) * balance).prod(axis=1)


def _built(fit: Barycentric, *arrays: np.ndarray) -> Barycentric | None:
    points, nodes, values, weights = arrays
    weights = (weights.real if fit.is_real else weights) / abs(weights).max()
    if not (np.isfinite(weights).all() and np.isfinite(values).all() and weights.all()):
        return None
    return Barycentric(fit.chart, points, nodes, values, weights)


def without_poles(fit: Barycentric, poles: np.ndarray) -> Barycentric | None:
    """``fit`` less the poles with these indices, and less the support point nearest to each."""
    dropped = nearest_distinct(fit.points, fit.poles[poles], fit)
    kept = np.delete(np.arange(len(fit)), dropped)
    nodes = fit.nodes[kept]
    with np.errstate(all="ignore"):
        factors = _ratio(nodes, fit.nodes[dropped], fit.pole_nodes[poles[: len(dropped)]])
        return _built(fit, fit.points[kept], nodes, fit.values[kept], fit.weights[kept] * factors)


def _with_pairs(fit: Barycentric, poles: np.ndarray) -> Barycentric | None:
    """The same function, over a denominator that also has these poles and their conjugates."""
    chart = fit.chart
    points = np.concatenate((poles.real - 0.7 * poles.imag, poles.real + 0.7 * poles.imag))
    nodes = chart.to_u(points).astype(fit.nodes.dtype)
    zeros = chart.to_u(np.concatenate((poles, poles.conj())))
    with np.errstate(all="ignore"):
        old = ((fit.nodes[:, None] - zeros) / (fit.nodes[:, None] - nodes)).prod(axis=1)
        old = old * fit.weights
        factors = (nodes[:, None] - zeros) / (nodes[:, None] - nodes + np.eye(len(nodes)))
        p, q = chart.numerators(nodes)
        new = fit.denominator(nodes) * factors.prod(axis=1) / (p + q * nodes)
        pairs = ((fit.points, points), (fit.nodes, nodes), (fit.values, fit.at(nodes)), (old, new))
        return _built(fit, *map(np.concatenate, pairs))


def _replacements(problem: Problem, poles: np.ndarray, bare: Barycentric) -> np.ndarray:
    """Poles above the axis that can do the work of these on it; ``bare`` is the fit without them.

    One that sits on a sample fits that sample alone. It becomes a needle, of two pairs so close to
    the axis that the next samples do not feel it. One between samples moves up by half their gap.
    """
    samples = problem.samples
    _, behind, ahead = samples.flanks(poles.real)
    nearest = samples.nearest(poles.real)
    misses = bare.misfit(samples.u[nearest], samples.values[nearest])
    spacing = np.minimum(
        abs(samples.chart.offset(samples.points[nearest], samples.points[nearest - 1])),
        abs(samples.chart.offset(samples.points[nearest], np.roll(samples.points, -1)[nearest])),
    )
    lifted = []
    for k in np.unique(nearest, return_index=True)[1]:
        if misses[k] <= max(problem.tolerance, 1e-15 * samples.size):
            continue
        if min(behind[k], ahead[k]) > 1e-3 * spacing[k]:
            lifted.append(poles[k].real + 0.5j * (behind[k] + ahead[k]))
        else:
            height = 0.4 * spacing[k] * max(problem.tolerance / misses[k], 1e-15) ** 0.25
            lifted += [samples.points[nearest[k]] + 1j * height * rise for rise in (0.5, 1.5)]
    return np.array(lifted, complex)


def mended(problem: Problem, candidate: Candidate, poles: np.ndarray) -> Iterator[Candidate]:
    """Refits of a candidate without the axis poles that have these indices, smallest first."""
    samples, fit = problem.samples, candidate.fit
    if (bare := without_poles(fit, poles)) is None:
        return
    support = candidate.support
    yield problem.estimate(problem.refit(bare, support), support)
    if not samples.chart.on_axis:
        return
    lifted = _replacements(problem, fit.poles[poles], bare)
    fits_in = 0 < 2 * len(lifted) <= problem.max_terms - len(bare)
    if fits_in and (fuller := _with_pairs(bare, lifted)) is not None:
        beside = samples.nearest(lifted.real)[:, None] + np.arange(-2, 3)
        support = np.union1d(support, beside % len(samples))
        yield problem.estimate(problem.refit(fuller, support), support)


def interpolant(problem: Problem) -> Candidate:
    """Berrut's interpolant through all samples on the axis, which has no pole there.

    Its weights alternate, which round a circle takes an odd count in the odd form and an even
    one in the even form. Where the samples do not have that count, one more point supplies it.
    """
    samples, chart = problem.samples, problem.samples.chart
    points, values = samples.points, samples.values
    if len(samples) % 2 == chart.even:
        gaps = np.diff(samples.phases, append=samples.phases[0] + chart.period)
        k = int(gaps.argmax())
        points = np.append(points, points[k] + gaps[k] / 2)
        values = np.append(values, values[k] / 2 + values[(k + 1) % len(values)] / 2)
    nodes = chart.to_u(points)
    weights = (-1.0) ** nodes.argsort().argsort() * (1 if chart.even else np.hypot(1, nodes))
    fit = Barycentric(
        chart, points, nodes.astype(values.dtype), values, weights.astype(values.dtype)
    )
    return problem.estimate(fit, np.arange(len(samples)))
