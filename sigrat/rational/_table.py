"""A real function as a few thousand polynomial pieces, for evaluation at very many points.

A point then costs a look-up and twelve terms, however many the function has. A piece is six widths
from the nearest pole, so it differs from the function by 24^-12, which is less than rounding.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sigrat._jit import kernel, vector_kernel
from sigrat.rational._chart import Chart

_TERMS = 12
_CLEARANCE = 6
# Chebyshev points, cut to so few bits that the points of every piece are exact floats.
_NODES = np.round(np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS) * 2**19) / 2**20
# The chart takes a period of 2π to mean the true number, which is this much more than the float.
_REST_OF_TWO_PI = 2.4492935982947064e-16


@kernel
def _interpolate(rows: np.ndarray, nodes: np.ndarray) -> None:
    """Turn each row of values into a polynomial's coefficients, by Björck and Pereyra's method."""
    for row in rows:
        for k in range(1, _TERMS):
            for j in range(_TERMS - 1, k - 1, -1):
                row[j] = (row[j] - row[j - 1]) / (nodes[j] - nodes[j - k])
        for k in range(_TERMS - 2, -1, -1):
            for j in range(k, _TERMS - 1):
                row[j] -= nodes[k] * row[j + 1]


@vector_kernel
def _reduced(x: float, turns: float, period: float) -> float:
    return x - turns * period  # Fused, and so exact.


@kernel
def _look_up(
    x: np.ndarray, pieces: np.ndarray, period: float, rest: float, width: float, out: np.ndarray
) -> int:
    """Write the values at x, with NaN where no piece serves, and count those."""
    middle, per_period, per_width = len(pieces) // 2, 1 / period, 1 / width
    places, rows = np.empty(512), np.empty(512, np.uint32)
    lacking = 0
    for start in range(0, len(x), 512):
        block, result = x[start : start + 512], out[start : start + 512]
        for i in range(len(block)):
            turns = np.rint(block[i] * per_period)
            place = _reduced(block[i], turns, period) * per_width
            piece = np.rint(place)
            known = abs(piece) <= middle
            places[i] = (place - piece) - turns * rest * per_width if known else np.nan
            rows[i] = np.int32((piece + middle) * _TERMS if known else 0.0)
        _polynomials(pieces.ravel(), rows, places, result)
        for i in range(len(block)):
            lacking += not abs(result[i]) < np.inf
    return lacking


@vector_kernel
def _polynomials(table: np.ndarray, rows: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    """Horner's rule in s², as two chains that run side by side."""
    for i in range(len(out)):
        s, c = places[i], table[rows[i] :]
        t = s * s
        odd = c[1] + t * (c[3] + t * (c[5] + t * (c[7] + t * (c[9] + t * c[11]))))
        even = c[2] + t * (c[4] + t * (c[6] + t * (c[8] + t * c[10])))
        out[i] = c[0] + s * (odd + s * even)


@dataclass(frozen=True)
class Table:
    period: float
    width: float
    pieces: np.ndarray
    """A row of coefficients for each piece of [-period/2, period/2]; NaN for one near a pole."""

    @classmethod
    def of(cls, at: Callable[[np.ndarray], np.ndarray], chart: Chart, poles: np.ndarray) -> "Table":
        """The table of the function with these poles, whose values at u are ``at(u)``."""
        width = 2.0 ** math.floor(math.log2(chart.period / 1536))
        half = math.ceil(chart.period / 2 / width)
        middles = np.arange(-half, half + 1) * width
        pieces = at(chart.to_u((middles[:, None] + _NODES * width).ravel())).reshape(-1, _TERMS)
        _interpolate(pieces, _NODES)
        reach = (_CLEARANCE + 0.5) * width
        for pole in poles[abs(poles.imag) < reach]:
            pieces[abs(chart.offset(middles, pole)) < reach] = np.nan
        return cls(chart.period, width, pieces)

    def fill(self, x: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Write the values at x to ``out``, and return the indices of those that it lacks."""
        rest = _REST_OF_TWO_PI if self.period == 2 * math.pi else 0.0
        x = np.require(x, float, ["C", "W"])
        lacking = _look_up(x, self.pieces, self.period, rest, self.width, out)
        return np.flatnonzero(~np.isfinite(out)) if lacking else np.empty(0, int)
