"""Time beside SZ3 on a long periodic record, and the command's memory on a longer one."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from _codec_peers import sz3_settings
from _harness import Page, best_time, parser, peak_megabytes
from pysz import sz

import sigrat

SAMPLES_A_CYCLE = 2680.965
CASES = ((0.0, 1e-3), (0.0, 1e-6), (0.01, 0.05), (0.01, 1e-3))  # The noise, and the bound.


def signal(start: int, stop: int, noise: float) -> np.ndarray:
    y = np.tanh(60 * np.cos(np.arange(start, stop) * (2 * np.pi / SAMPLES_A_CYCLE)))
    return y + np.random.default_rng(start).normal(0, noise, len(y))


def processor_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def race(count: int, noise: float, bound: float) -> list[object]:
    y, settings = signal(0, count, noise), next(sz3_settings(bound))
    ours, theirs = sigrat.compress(y, max_error=bound), sz.compress(y, settings)[0]
    if not np.abs(sigrat.decompress(ours) - y).max() <= bound:
        raise AssertionError("the bound was broken")
    cells: list[object] = [noise, f"{bound:g}", f"{len(theirs):,}", f"{len(ours):,}"]
    for peer, own in (
        (lambda: sz.compress(y, settings), lambda: sigrat.compress(y, max_error=bound)),
        (lambda: sz.decompress(theirs, y.dtype, y.shape), lambda: sigrat.decompress(ours)),
    ):
        base, wall = best_time(peer), best_time(own, least=2)
        cells += [
            f"{base:.2f}",
            f"{wall:.2f}",
            f"{wall / base:.1f} ({processor_time(own) / base:.1f})",
        ]
    return cells


def through_the_commands(count: int) -> list[list[object]]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        source, packed, back = (str(Path(folder, name)) for name in ("y.npy", "y.sgr", "z.npy"))
        y = np.lib.format.open_memmap(source, "w+", float, (count,))
        for start in range(0, count, 10**6):
            y[start : start + 10**6] = signal(start, min(start + 10**6, count), 0.01)
        del y
        for arguments in (
            ("compress", source, "--max-error", "1e-3", "-o", packed),
            ("decompress", packed, "-o", back),
        ):
            began = time.perf_counter()
            peak = peak_megabytes(sys.executable, "-m", "sigrat", *arguments)
            rows.append([arguments[0], f"{time.perf_counter() - began:.1f}", f"{peak:.0f}"])
    return rows


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    count, longer = (3 * 10**6, 10**7) if quick else (10**7, 10**8)
    page = Page("codec_speed", "Time and memory of compression", packages=("pysz", "pcodec"))
    page.text(
        f"{count:,} simulated float64 samples of tanh(60 cos x), {SAMPLES_A_CYCLE} to a cycle, "
        "with Gaussian noise, and no period given. Times are the best wall-clock seconds, "
        "with kernels compiled. "
        "SZ3 runs at its defaults, on one thread; sigrat gives its blocks to up to four, "
        "so the ratio of its processor time is in brackets. The targets are ratios of at most 20 "
        "to compress and 3 to decompress."
    )
    sizes = ("noise", "bound", "SZ3 bytes", "sigrat bytes")
    times = ("SZ3 compress", "sigrat", "ratio", "SZ3 decompress", "sigrat", "ratio")
    page.table(sizes + times, [race(count, *case) for case in (CASES[-1:] if quick else CASES)])
    page.text(
        f"{longer:,} samples ({8 * longer / 1e6:.0f} MB) with noise 0.01, from a .npy file "
        "and back at a bound of 0.001. The target is under 1,000 MB."
    )
    page.table(("command", "seconds", "peak MB"), through_the_commands(longer))
    page.save(quick=quick)


if __name__ == "__main__":
    main()
