"""The compressors that sigrat is measured against, each at its best setting."""

from collections.abc import Iterator

import numpy as np
import zfpy
from pcodec import ChunkConfig, standalone
from pysz import sz, szAlgorithm, szConfig, szErrorBoundMode

PACKAGES = ("pysz", "zfpy", "pcodec")
_SZ3_ALGORITHMS = (szAlgorithm.INTERP_LORENZO, szAlgorithm.INTERP, szAlgorithm.LORENZO_REG)


def sz3_settings(bound: float) -> Iterator[szConfig]:
    """SZ3's three predictors, its default first."""
    for algorithm in _SZ3_ALGORITHMS:
        settings = szConfig()
        settings.errorBoundMode, settings.absErrorBound = szErrorBoundMode.ABS, bound
        settings.cmprAlgo = algorithm
        yield settings


def sz3_bytes(y: np.ndarray, bound: float) -> int:
    return min(len(sz.compress(y.copy(), settings)[0]) for settings in sz3_settings(bound))


def zfp_bytes(y: np.ndarray, bound: float) -> int:
    return len(zfpy.compress_numpy(y, tolerance=bound))


def rounded_bytes(y: np.ndarray, bound: float) -> int:
    """Values rounded to multiples of twice the bound, then pcodec at its highest level.

    The step itself is not counted, which favours this peer by a few bytes.
    """
    counts = np.rint(y.astype(float) / (2 * bound)).astype(np.int64)
    widths = [counts, counts.astype(np.int32)] if np.abs(counts).max() < 2**31 else [counts]
    settings = ChunkConfig(compression_level=12)
    return min(len(standalone.simple_compress(each, settings)) for each in widths)
