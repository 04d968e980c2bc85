"""The time that sigrat.analyze takes, and its answers on real recordings if they are at hand.

Set SIGRAT_RELEASE to a checkout of an earlier release to time that too.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import _simulated_signals as simulated
import numpy as np
from _harness import DATA, ROOT, Page, best_time, parser
from scipy import fft

import sigrat
from sigrat.compressors import cycle_orders
from sigrat.models import Steady, usable_samples

LONG_SIGNALS = {
    "square wave, 37 cycles": lambda rng, count: simulated.steady_signal(
        rng, simulated.square, cycles=37.3, count=count, noise=0.05
    ),
    "sawtooth, 50 samples a cycle": lambda rng, count: simulated.steady_signal(
        rng, simulated.sawtooth, cycles=count / 49.97, count=count, noise=0.05
    ),
    "clean cusp, 4,096 samples a cycle": lambda rng, count: simulated.steady_signal(
        rng, simulated.cusp, cycles=count / 4096, count=count, noise=0
    ),
    "drifting heartbeat": lambda rng, count: simulated.drifting_signal(
        rng,
        simulated.heartbeat,
        cycles=count // 300,
        count=count,
        noise=0.02,
        wander=0.05,
        stretch=False,
    ),
    "white noise": lambda rng, count: simulated.noise_signal(
        rng, "white", count=count, sampling="even"
    ),
}
# The first call loads or compiles the kernels.
TIMED = (
    "import numpy, sigrat, timeit; t, y = numpy.load('record.npy');"
    "print(min(timeit.repeat(lambda: sigrat.analyze(y, t), number=1, repeat=4)[1:]))"
)


def time_long_records(page: Page, counts: list[int]) -> None:
    page.text("## Long simulated records")
    page.text(
        "Seconds for one call with no period given, and as a multiple of one real FFT's time."
    )
    rows = []
    for name, make in LONG_SIGNALS.items():
        cells = []
        for count in counts:
            record = make(np.random.default_rng(0), count)
            seconds = best_time(partial(sigrat.analyze, record.y, record.t), seconds=0, least=1)
            peer = best_time(partial(fft.rfft, record.y), seconds=0.05)
            cells.append(f"{seconds:.2f} ({seconds / peer:,.0f}×)")
        rows.append([name, *cells])
    page.table(["signal", *(f"{count:,} samples" for count in counts)], rows)


def compare_with_release(page: Page, release: Path) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, make in LONG_SIGNALS.items():
            record = make(np.random.default_rng(0), 1_000_000)
            np.save(Path(folder, "record.npy"), [record.t, record.y])
            ours, theirs = (
                float(
                    subprocess.check_output(
                        [sys.executable, "-c", TIMED],
                        cwd=folder,
                        env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
                    )
                )
                for checkout in (ROOT, release)
            )
            rows.append([name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    page.text("A million samples beside the release, as the best of three calls:")
    page.table(["signal", "sigrat, s", "the release, s", "sigrat ÷ release"], rows)


def time_recordings(page: Page, files: list[Path]) -> None:
    page.text("## Recordings")
    page.text("No period is given. Periods are in the unit of each file's times.")
    rows = []
    for path in files:
        t, y = np.loadtxt(path, delimiter=",", skiprows=1).T
        found = sigrat.analyze(y, t)
        seconds = best_time(partial(sigrat.analyze, y, t), seconds=0, least=2)
        period = f"{found.period:.7g} ± {found.period_error:.1g}" if found.period else "none"
        kinds = ", ".join(feature.kind for feature in found.singularities) or "none"
        rows.append([path.stem, f"{len(y):,}", period, kinds, f"{seconds:.2f}"])
    page.table(["recording", "samples", "period", "features", "seconds"], rows)


def compare_with_fourier(page: Page, path: Path) -> None:
    """Both models on the same fold of all samples, with no trend and no outliers removed."""
    t, y = np.loadtxt(path, delimiter=",", skiprows=1).T
    period, count = sigrat.analyze(y, t).period, len(y)
    angles = 2 * np.pi * np.outer(t / period, np.arange(1, 201))
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(count, -1)
    # The last column of R holds what each wave takes up, and so the residual of every length.
    parts = np.linalg.qr(np.column_stack([np.ones(count), waves, y]), mode="r")[:, -1]
    squares = np.cumsum(parts[::-1] ** 2)[::-1][1::2]
    sizes = 2 * np.arange(len(squares)) + 1
    best = np.argmin(count * np.log(squares) + sizes * np.log(count))
    rms = np.sqrt(squares[best] / count)
    fits = cycle_orders(sigrat.get_compressor("aaatrig"), usable_samples(t, y), Steady(period))
    match = next(fit for fit in fits if fit.rms <= rms)
    page.text(f"## {path.stem}: numbers for the same residual")
    rows = [
        ["Fourier series, of the length that Schwarz's criterion picks", sizes[best], f"{rms:.1f}"],
        ["smallest rational cycle that does as well", match.cycle.n_params, f"{match.rms:.1f}"],
    ]
    page.table(["model", "numbers", "rms residual"], rows)


def main() -> None:
    flags = parser(__doc__)
    beside = DATA / "signals" / "clean"
    flags.add_argument("--recordings", type=Path, default=beside, help="a folder of t,y CSV files")
    options = flags.parse_args()
    page = Page("analysis", "Analysing measured signals", packages=["scipy"])
    for make in LONG_SIGNALS.values():  # Loads the compiled kernels.
        record = make(np.random.default_rng(0), 10_000)
        sigrat.analyze(record.y, record.t)
    time_long_records(page, [20_000] if options.quick else [100_000, 1_000_000, 4_000_000])
    if (release := os.environ.get("SIGRAT_RELEASE")) and not options.quick:
        compare_with_release(page, Path(release))
    if files := sorted(options.recordings.glob("*.csv")):
        time_recordings(page, files)
    for path in options.recordings.glob("transit_*.csv"):
        compare_with_fourier(page, path)
    page.save(quick=options.quick)


if __name__ == "__main__":
    main()
