"""Bytes at a guaranteed bound: sigrat beside SZ3, zfp, and rounding followed by pcodec."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from _codec_peers import PACKAGES, rounded_bytes, sz3_bytes, zfp_bytes
from _harness import ROOT, Page, parser

import sigrat

SHARES = (0.05, 0.02, 0.01, 0.001)
PERIODIC = (
    "scope_square_rigol",
    "scope_sawtooth_rigol",
    "led_pwm_hue",
    "transit_kepler_hatp7",
    "eclipsing_linear14752041",
    "akwf_saw",
)
ECG = "ecg_mitbih100"
NAMED = ("aaatrig", "fft", "none")
COLUMNS = ("series", "bound", "SZ3", "zfp", "rounded", "sigrat", "chose", *NAMED, "SZ3 / sigrat")


@dataclass(frozen=True)
class Row:
    name: str
    bound: str
    peers: tuple[int, int, int]
    size: int
    method: str
    named: tuple[int, ...]

    @property
    def gain(self) -> float:
        return self.peers[0] / self.size

    @property
    def spare(self) -> float:
        """Bytes under the limit of 2% plus 24 bytes above the best peer."""
        return 1.02 * min(self.peers) + 24 - self.size

    def cells(self) -> list[object]:
        sizes = [*self.peers, self.size, self.method, *self.named]
        return [self.name, self.bound, *sizes, f"{self.gain:.2f}"]


def measure(name: str, y: np.ndarray, t: np.ndarray | None, bound: float, label: str) -> Row:
    infos = []
    for method in ("auto", *NAMED):
        archive = sigrat.load(sigrat.compress(y, t, max_error=bound, method=method))
        if not np.abs(archive.values - y).max() <= bound:
            raise AssertionError(f"{method} broke the bound on {name}")
        infos.append(archive.info)
    auto, *named = infos
    peers = sz3_bytes(y, bound), zfp_bytes(y, bound), rounded_bytes(y, bound)
    return Row(
        name, label, peers, auto.value_bytes, auto.method, tuple(i.value_bytes for i in named)
    )


def at_shares(
    name: str, y: np.ndarray, t: np.ndarray | None, shares: tuple[float, ...]
) -> list[Row]:
    return [measure(name, y, t, share * float(np.ptp(y)), f"{100 * share:g}%") for share in shares]


def aperiodic(count: int) -> Iterator[tuple[str, np.ndarray]]:
    rng, x = np.random.default_rng(0), np.linspace(0, 1, count)
    yield "Gaussian noise", rng.normal(size=count)
    yield "uniform noise", rng.random(count)
    yield "random walk", rng.normal(size=count).cumsum()
    yield "smooth chirp", np.exp(3 * x) * np.sin(60 * x * x)


def recording_targets(rows: list[Row]) -> Iterator[tuple[str, float, float]]:
    """What is measured, the least that it should be, and what it is."""
    for share, least in zip(SHARES, (3, 2.4, 2, 1.2), strict=True):
        label = f"{100 * share:g}%"
        gains = [row.gain for row in rows if row.name in PERIODIC and row.bound == label]
        if len(gains) == len(PERIODIC):
            yield (
                f"six periodic recordings at {label}, geometric mean",
                least,
                geometric_mean(gains),
            )
    for row in rows:
        if row.name == ECG and (least := {"5%": 2, "2%": 1.5}.get(row.bound)):
            yield f"ECG at {row.bound}", least, row.gain


def sources_of_gain(rows: list[Row]) -> Iterator[list[str]]:
    for bound in dict.fromkeys(row.bound for row in rows):
        chosen = [row for row in rows if row.bound == bound]
        sizes = np.array([[*row.named[::-1], row.size] for row in chosen])
        gains = np.array([row.peers[0] for row in chosen])[:, None] / sizes
        yield [bound, *(f"{geometric_mean(column):.2f}" for column in gains.T)]


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--recordings", type=Path, default=ROOT.parent / "shared" / "signals")
    options = flags.parse_args()
    shares, count = (SHARES[:1], 2000) if options.quick else (SHARES, 10_000)

    recorded = []
    for path in sorted((options.recordings / "clean").glob("*.csv")):
        t, y = np.loadtxt(path, delimiter=",", skiprows=1).T.copy()
        recorded += at_shares(path.stem, y, t, shares)
    steep = np.tanh(60 * np.cos(np.arange(10 * count) * (2 * np.pi * 37.3 / (10 * count))))
    clean = [measure("tanh(60 cos x)", steep, None, e, f"{e:g}") for e in (1e-6, 1e-9)]
    rough = [row for name, y in aperiodic(count) for row in at_shares(name, y, None, shares[::3])]

    page = Page("compression", "Compressed sizes", packages=PACKAGES)
    page.text(
        "Sizes are those of real files, in bytes, with no period given. Times are passed to sigrat "
        "and their bytes taken off, since the peers store none; its header and checksum are "
        "counted. Bounds in percent are shares of the range. SZ3 is the best of its three "
        'predictors, zfp is in fixed-accuracy mode, and "rounded" is rounding to twice the bound '
        "followed by pcodec at level 12. Every sigrat file was decoded and checked."
    )
    page.text("## Targets")
    targets = [*recording_targets(recorded)]
    targets += [(f"{r.name} at {r.bound}", k, r.gain) for r, k in zip(clean, (30, 50), strict=True)]
    page.table(
        ("SZ3's bytes over sigrat's", "at least", "measured", "met"),
        [
            (what, least, f"{gain:.2f}", "yes" if gain >= least else "no")
            for what, least, gain in targets
        ],
    )
    rows = recorded + clean + rough
    tightest = min(rows, key=lambda row: row.spare)
    page.text(
        f"Of {len(rows)} cases, {sum(row.spare < 0 for row in rows)} are more than 2% plus "
        f"24 bytes above the best peer. The closest is {tightest.name} at {tightest.bound}: "
        f"{tightest.size} bytes against {min(tightest.peers)}."
    )
    page.text("## Recordings")
    if recorded:
        page.text(
            "The columns aaatrig, fft and none are sigrat held to that method. Much of the gain "
            "over SZ3 comes from the small header and the residual coder, which all methods "
            "share. SZ3's bytes over each method's, as a geometric mean over the six periodic "
            "recordings (both scope captures, the lamp, Kepler, the eclipsing binary and the saw):"
        )
        periodic = [row for row in recorded if row.name in PERIODIC]
        page.table(("bound", *NAMED[::-1], "auto"), sources_of_gain(periodic))
        page.table(COLUMNS, [row.cells() for row in recorded])
    else:
        page.text("The recordings were not found; name their folder with `--recordings`.")
    page.text("## Simulated series")
    page.text(
        f"tanh(60 cos x) has {10 * count:,} samples over 37.3 cycles; the rest have {count:,}."
    )
    page.table(COLUMNS, [row.cells() for row in clean + rough])
    page.save(quick=options.quick)


if __name__ == "__main__":
    main()
