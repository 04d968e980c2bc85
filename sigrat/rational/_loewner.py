"""The compiled parts of one greedy step: the Loewner matrix, and the worst sample.

``basis`` is the chart's, and ``unit`` scales the values to about 1.
"""

import numpy as np

from sigrat._jit import vector_kernel
from sigrat.rational._chart import Basis
from sigrat.rational._sums import quotient

# A weight of exactly zero would drop its support point from the function.
_LEAST_WEIGHT = 1e-40


@vector_kernel
def loewner(
    u: np.ndarray, y: np.ndarray, unit: float, basis: Basis, support: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The matrix's columns, scaled to length 1; their scales; and a guess at the solution.

    The guess alternates in sign along the axis, as the weights of a pole-free function must.
    """
    a, b, c = basis
    row_u, row_y = np.empty(len(rows), u.dtype), np.empty(len(rows), u.dtype)
    row_scale = np.ones(len(rows))
    for i in range(len(rows)):
        row_u[i], row_y[i] = u[rows[i]], y[rows[i]] * unit
        if a:  # The factor of csc that the chart leaves out.
            row_scale[i] = np.sqrt(1 + row_u[i].real ** 2 + row_u[i].imag ** 2)
    columns = np.empty((len(support), len(rows)), u.dtype)
    scales, guess = np.empty(len(support)), np.ones(len(support), u.dtype)
    for j in range(len(support)):
        node, value, column = u[support[j]], y[support[j]] * unit, columns[j]
        p, q = a + b + c * node, b * node + c
        squared = 0.0
        for i in range(len(rows)):
            gap = row_u[i] - node
            factor = row_scale[i] / (gap.real * gap.real + gap.imag * gap.imag)
            entry = (row_y[i] - value) * (p + q * row_u[i]) * (gap.conjugate() * factor)
            column[i] = entry
            squared += entry.real * entry.real + entry.imag * entry.imag
        if squared > 1e-290:
            scales[j] = 1 / np.sqrt(squared)
        else:
            scales[j] = np.sqrt(1 + a * (node.real**2 + node.imag**2))
        for i in range(len(rows)):
            column[i] *= scales[j]
        for k in range(j):
            guess[j if u[support[k]].real < node.real else k] *= -1
    return columns, scales, guess


@vector_kernel
def unscale(solution: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """The weights for a solution of the scaled problem: the largest about 1, and none zero."""
    weights = np.empty_like(solution)
    largest = 0.0
    for j in range(len(weights)):
        weights[j] = solution[j] * scales[j]
        largest = max(largest, abs(weights[j].real) + abs(weights[j].imag))
    for j in range(len(weights)):
        weights[j] *= 1 / largest
        if not abs(weights[j].real) + abs(weights[j].imag) > _LEAST_WEIGHT:
            weights[j] = _LEAST_WEIGHT
    return weights


@vector_kernel
def worst_sample(
    u: np.ndarray,
    y: np.ndarray,
    unit: float,
    basis: Basis,
    support: np.ndarray,
    weights: np.ndarray,
    among: np.ndarray,
) -> tuple[int, float]:
    """The index and size of the largest error among some samples; -1 if there are none."""
    a, b, c = basis
    nodes, f = np.empty_like(weights), np.empty_like(weights)
    p, q = np.empty_like(weights), np.empty_like(weights)
    base = y[support[0]] * unit
    for index in support:  # Taking off the smallest value saves digits, and can cost none.
        if abs(y[index].real * unit) + abs(y[index].imag * unit) < abs(base.real) + abs(base.imag):
            base = y[index] * unit
    for j in range(len(support)):
        nodes[j], f[j] = u[support[j]], y[support[j]] * unit - base
        p[j], q[j] = (a + b + c * nodes[j]) * weights[j], (b * nodes[j] + c) * weights[j]
    probes, fitted = np.empty(len(among), u.dtype), np.zeros(len(among), u.dtype)
    for i in range(len(among)):
        probes[i] = u[among[i]]
    if len(support) > 1:
        quotient(probes, nodes, p, q, f, fitted)
    worst, largest = -1, -1.0
    for i in range(len(among)):
        error = fitted[i] - (y[among[i]] * unit - base)
        squared = error.real * error.real + error.imag * error.imag
        if np.isnan(squared):
            return among[i], np.inf
        if squared > largest:
            worst, largest = among[i], squared
    return worst, np.sqrt(max(largest, 0.0)) / unit
