"""Compiled barycentric sums: Σ f (p + q u)/(u - node) / Σ (p + q u)/(u - node).

The weights are folded into p and q. Points are innermost, in blocks that stay in the first-level
cache. All the arrays of a call have one type, and are contiguous.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from sigrat._jit import vector_kernel

_BLOCK = 512


@vector_kernel
def _real_quotient(
    u: np.ndarray, nodes: np.ndarray, p: np.ndarray, q: np.ndarray, f: np.ndarray, out: np.ndarray
) -> None:
    tops, bottoms = np.empty(_BLOCK), np.empty(_BLOCK)
    count = len(nodes)
    for start in range(0, len(u), _BLOCK):
        block, result = u[start : start + _BLOCK], out[start : start + _BLOCK]
        for i in range(len(block)):
            tops[i] = bottoms[i] = 0.0
        # Division is the slow instruction, so two terms share one.
        for j in range(0, count - 1, 2):
            node0, p0, q0, f0 = nodes[j], p[j], q[j], f[j]
            node1, p1, q1, f1 = nodes[j + 1], p[j + 1], q[j + 1], f[j + 1]
            for i in range(len(block)):
                here = block[i]
                gap0, gap1 = here - node0, here - node1
                shared = 1.0 / (gap0 * gap1)
                term0, term1 = (p0 + q0 * here) * gap1, (p1 + q1 * here) * gap0
                tops[i] += (f0 * term0 + f1 * term1) * shared
                bottoms[i] += (term0 + term1) * shared
        if count % 2:
            node0, p0, q0, f0 = nodes[-1], p[-1], q[-1], f[-1]
            for i in range(len(block)):
                term0 = (p0 + q0 * block[i]) / (block[i] - node0)
                tops[i] += f0 * term0
                bottoms[i] += term0
        for i in range(len(block)):
            result[i] = tops[i] / bottoms[i]


@vector_kernel
def _complex_quotient(
    u: np.ndarray, nodes: np.ndarray, p: np.ndarray, q: np.ndarray, f: np.ndarray, out: np.ndarray
) -> None:
    # Real and imaginary parts lie apart, because interleaved ones do not vectorise.
    x, y = np.empty(_BLOCK), np.empty(_BLOCK)
    top_x, top_y = np.empty(_BLOCK), np.empty(_BLOCK)
    bottom_x, bottom_y = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(u), _BLOCK):
        block, result = u[start : start + _BLOCK], out[start : start + _BLOCK]
        for i in range(len(block)):
            x[i], y[i] = block[i].real, block[i].imag
            top_x[i] = top_y[i] = bottom_x[i] = bottom_y[i] = 0.0
        for j in range(len(nodes)):
            node, pj, qj, fj = nodes[j], p[j], q[j], f[j]
            for i in range(len(block)):
                gap_x, gap_y = x[i] - node.real, y[i] - node.imag
                scale = 1.0 / (gap_x * gap_x + gap_y * gap_y)
                term = (pj + qj * complex(x[i], y[i])) * complex(gap_x * scale, -gap_y * scale)
                weighted = fj * term
                top_x[i] += weighted.real
                top_y[i] += weighted.imag
                bottom_x[i] += term.real
                bottom_y[i] += term.imag
        for i in range(len(block)):
            scale = 1.0 / (abs(bottom_x[i]) + abs(bottom_y[i]))
            a, b = bottom_x[i] * scale, bottom_y[i] * scale
            scale /= a * a + b * b
            result[i] = complex(top_x[i], top_y[i]) * complex(a * scale, -b * scale)


def quotient(
    u: np.ndarray, nodes: np.ndarray, p: np.ndarray, q: np.ndarray, f: np.ndarray, out: np.ndarray
) -> None:
    """The sums' quotient at each u, or NaN on a node. Kernels may call this too."""
    (_complex_quotient if u.dtype.kind == "c" else _real_quotient)(u, nodes, p, q, f, out)


@overload(quotient, strict=False)
def _quotient_in_kernels(u: Any, nodes: Any, p: Any, q: Any, f: Any, out: Any) -> Any:
    chosen = _complex_quotient if isinstance(u.dtype, types.Complex) else _real_quotient
    return lambda u, nodes, p, q, f, out: chosen(u, nodes, p, q, f, out)


@vector_kernel
def evaluate(
    u: np.ndarray,
    nodes: np.ndarray,
    p: np.ndarray,
    q: np.ndarray,
    f: np.ndarray,
    base: Any,
    scale: float,
    values: np.ndarray,
    out: np.ndarray,
) -> None:
    """base + scale × the quotient, and on a node that node's entry of ``values``."""
    for start in range(0, len(u), _BLOCK):
        block, result = u[start : start + _BLOCK], out[start : start + _BLOCK]
        quotient(block, nodes, p, q, f, result)
        undefined = 0
        for i in range(len(block)):
            undefined += not abs(result[i].real) + abs(result[i].imag) < np.inf
            result[i] = base + result[i] * scale
        for i in range(len(block) if undefined else 0):
            if not abs(result[i].real) + abs(result[i].imag) < np.inf:
                for j in range(len(nodes)):
                    gap = block[i] - nodes[j]
                    if abs(gap.real) + abs(gap.imag) < 1e-140:
                        result[i] = values[j]
