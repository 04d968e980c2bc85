"""Dense, nearly singular least squares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs, solve_triangular

from sigrat.domains._checks import EPSILON

_LEAST_RIDGE = 4 * EPSILON  # Damps only what rounding has already lost.


def least_squares(system: NDArray[Any], ridge: float = 0) -> NDArray[Any]:
    """The x that minimises |Ax - b|, given [A b], which is overwritten.

    With the columns scaled to unit length, ``ridge`` times |x| is added to the residual. QR with a
    ridge is several times quicker than a rank-revealing method.
    """
    size = system.shape[1]
    norms = np.linalg.norm(system, axis=0)
    norms[norms == 0] = 1
    system /= norms
    factor, append_triangle = get_lapack_funcs(("geqrt", "tpqrt"), (system,))
    block = min(48, *system.shape)
    factored = factor(block, system, overwrite_a=True)[0][:size]
    triangle = np.zeros((size, size), system.dtype, order="F")
    triangle[: len(factored)] = np.triu(factored)
    penalty = np.diag(np.append(np.full(size - 1, max(ridge, _LEAST_RIDGE)), 0))
    triangle = append_triangle(size, block, triangle, penalty, overwrite_a=True)[0]
    return solve_triangular(triangle[:-1, :-1], triangle[:-1, -1]) * norms[-1] / norms[:-1]
