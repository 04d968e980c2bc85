"""AAA-Lawson: iteratively reweighted least squares, which tends to the minimax approximation."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sigrat.rational._barycentric import Barycentric
from sigrat.rational._linear import null_space, smallest_singular_vector
from sigrat.rational._problem import Candidate, Problem, Step

_MOST_ITERATIONS = 200
_PATIENCE = 20


def minimax(
    problem: Problem,
    start: Candidate,
    steps: list[Step],
    is_valid: Callable[[Problem, Candidate], bool],
) -> Candidate:
    """A valid function with a smaller error than ``start``, or else ``start``.

    A spurious pole can rule out the last step and leave ``start`` with fewer terms than were
    allowed. Lawson's iteration often moves such a pole away, so it starts from there as well.
    """
    starts = [(start.fit, start.support)]
    if len(steps) == problem.max_terms and start.error > problem.tolerance:
        wrong_parity = start.fit.is_real and len(steps) % 2 == start.fit.chart.even
        last = steps[-2] if wrong_parity and len(steps) > 1 else steps[-1]
        if len(last.support) > len(start.fit):
            starts.append((problem.function(last.support, last.weights), last.support))
    best = start
    for fit, support in starts:
        # Each round adds to the rows the samples where the last one's result was worse.
        for _ in range(3):
            found = _best_iterate(problem, fit, support, best.error, is_valid)
            if found is None:
                break
            checked, _ = problem.check(found.fit, support, 1.02 * found.error)
            if checked.error <= 1.02 * found.error:
                best = min(best, checked, key=lambda each: each.error)
                break
    return best


def _best_iterate(
    problem: Problem,
    fit: Barycentric,
    support: np.ndarray,
    to_beat: float,
    is_valid: Callable[[Problem, Candidate], bool],
) -> Candidate | None:
    best, least, idle = None, np.inf, 0
    for iterate, error in _iterates(problem, fit, support):
        idle = 0 if error < least * 0.999 else idle + 1
        least = min(least, error)
        if error < to_beat and is_valid(problem, candidate := Candidate(iterate, support, error)):
            best, to_beat = candidate, error
        if idle >= _PATIENCE:
            break
    return best


def _iterates(
    problem: Problem, fit: Barycentric, support: np.ndarray
) -> Iterator[tuple[Barycentric, float]]:
    """Functions Σ α K / Σ β K on the nodes of ``fit``, and their errors on the dense rows."""
    rows, count = np.unique(problem.rows_for(support)), len(fit)
    u, y = problem.samples.u[rows], problem.samples.values[rows]
    terms = fit.terms(u)
    terms /= abs(terms).sum(axis=1, keepdims=True)
    matrix = np.hstack((terms, -(y * problem.unit)[:, None] * terms))
    free = np.eye(2 * count, dtype=matrix.dtype)
    if problem.far_field is not None:
        at_infinity, wanted = problem.far_field.rows(fit)
        free = null_space(np.hstack((at_infinity, -wanted * problem.unit)))
    columns = np.ascontiguousarray((matrix @ free).T)
    solution = free.conj().T @ np.concatenate((fit.values * problem.unit, np.ones(count)))
    emphasis, power, previous = np.ones(len(rows)), 1.0, np.inf
    for _ in range(_MOST_ITERATIONS if free.size else 0):
        solution = smallest_singular_vector(columns * np.sqrt(emphasis), solution, 3)
        alpha, beta = np.split(free @ solution, 2)
        if not (np.isfinite(solution).all() and beta.all()):
            return
        iterate = replace(fit, values=alpha / beta / problem.unit, weights=fit.weights * beta)
        errors = iterate.misfit(u, y)
        error = float(errors.max())
        yield iterate, error
        if not 0 < error < np.inf:
            return
        # Shorter steps end the oscillation that full ones fall into beside a singularity.
        power = min(1.0, power * 1.1) if error <= previous * 1.05 else max(0.1, power / 2)
        emphasis *= (errors / error) ** power
        emphasis, previous = np.maximum(emphasis / emphasis.max(), 1e-14), error
