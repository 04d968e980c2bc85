"""Small dense least-squares problems, compiled.

At these sizes a LAPACK call spends longer setting up than computing. Matrices are passed
transposed, so that each column is contiguous.
"""

import numpy as np

from sigrat._jit import vector_kernel

# Singular values of a matrix with unit columns that lie below this are rounding, and count alike.
_RIDGE = 1e-16


@vector_kernel
def _triangle(columns: np.ndarray) -> np.ndarray:
    """R of the Householder QR of [ridge × I; A], overwriting A. Its diagonal is positive."""
    count, length = columns.shape
    triangle = np.zeros((count, count), columns.dtype)
    for k in range(count):
        pivot = columns[k]
        squared = _RIDGE * _RIDGE
        for i in range(length):
            squared += pivot[i].real * pivot[i].real + pivot[i].imag * pivot[i].imag
        norm = np.sqrt(squared)
        triangle[k, k] = norm
        to_row, to_column = 1 / norm, 1 / (norm * (norm + _RIDGE))
        # Four columns at a time share the loads of the pivot.
        fours = k + 1 + (count - k - 1) // 4 * 4
        for j in range(k + 1, fours, 4):
            a, b, c, d = columns[j], columns[j + 1], columns[j + 2], columns[j + 3]
            dot_a = dot_b = dot_c = dot_d = triangle[k, j]
            for i in range(length):
                entry = pivot[i].conjugate()
                dot_a += entry * a[i]
                dot_b += entry * b[i]
                dot_c += entry * c[i]
                dot_d += entry * d[i]
            triangle[k, j], triangle[k, j + 1] = dot_a * to_row, dot_b * to_row
            triangle[k, j + 2], triangle[k, j + 3] = dot_c * to_row, dot_d * to_row
            dot_a, dot_b = dot_a * to_column, dot_b * to_column
            dot_c, dot_d = dot_c * to_column, dot_d * to_column
            for i in range(length):
                entry = pivot[i]
                a[i] -= entry * dot_a
                b[i] -= entry * dot_b
                c[i] -= entry * dot_c
                d[i] -= entry * dot_d
        for j in range(fours, count):
            a, dot_a = columns[j], triangle[k, j]
            for i in range(length):
                dot_a += pivot[i].conjugate() * a[i]
            triangle[k, j] = dot_a * to_row
            dot_a *= to_column
            for i in range(length):
                a[i] -= pivot[i] * dot_a
    return triangle


@vector_kernel
def smallest_singular_vector(columns: np.ndarray, start: np.ndarray, iterations: int) -> np.ndarray:
    """The v that makes |Av| least, by inverse iteration from ``start``; A is overwritten.

    Where many vectors do equally well, this gives the one nearest to ``start``.
    """
    triangle = _triangle(columns)
    count = len(start)
    v = start.copy()
    for _ in range(iterations):
        for k in range(count):
            v[k] *= 1 / triangle[k, k].real
            entry, row, rest = v[k], triangle[k, k + 1 :], v[k + 1 :]
            for j in range(len(rest)):
                rest[j] -= row[j].conjugate() * entry
        largest = 0.0
        for k in range(count - 1, -1, -1):
            entry, row, rest = v[k], triangle[k, k + 1 :], v[k + 1 :]
            for j in range(len(rest)):
                entry -= row[j] * rest[j]
            v[k] = entry * (1 / triangle[k, k].real)
            largest = max(largest, abs(v[k].real) + abs(v[k].imag))
        for k in range(count):
            v[k] *= 1 / largest
    return v


def null_space(constraints: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the vectors v with ``constraints @ v = 0``."""
    sizes = abs(constraints).max(axis=1, keepdims=True)
    _, singular, rows = np.linalg.svd(constraints / np.where(sizes > 0, sizes, 1))
    return rows[np.count_nonzero(singular > 1e-15 * singular[0]) :].conj().T
