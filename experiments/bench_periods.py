"""How often sigrat.analyze is right on the real records in SIGRAT_DATA/corpus."""

import importlib.util
import json
import warnings
from functools import partial
from pathlib import Path

import nifty_ls
import numpy as np
from _harness import DATA, Page, best_time, parser
from astropy.timeseries import LombScargle
from scipy.signal import find_peaks
from threadpoolctl import threadpool_limits

import sigrat

# As recorded with the corpus, on the same records.
USUAL_TOOLS = {
    "sparse stars": "112/120: astropy's four-term fit on nifty-ls's top 30 peaks, 0.1 to 20 d",
    "nightly stars": "4/4: the same",
    "monthly": "66/80: the peak of the differences' autocorrelation",
    "quarterly": "68/80: the same",
    "yearly": "76/80: the same",
    "heartbeats": "22/24, and beats 22/24: wfdb's XQRS",
}


def astropy_period(y: np.ndarray, t: np.ndarray, sigma: np.ndarray) -> float:
    """The best four-term fit around nifty-ls's 30 highest peaks, from 0.1 to 20 days."""
    span = np.ptp(t)
    rough = nifty_ls.lombscargle(t, y, sigma, fmin=0.05, fmax=10, Nf=int(50 * span), nthreads=1)
    peaks = find_peaks(rough.power)[0]
    highest = rough.freq()[peaks[np.argsort(rough.power[peaks])[-30:]]]
    near = (highest[:, None] + np.linspace(-0.5, 0.5, 21) / span).ravel()
    return 1 / near[np.argmax(LombScargle(t, y, sigma, nterms=4).power(near, method="chi2"))]


def time_stars(page: Page, folder: Path, most: int | None) -> None:
    labels = json.loads((folder / "periods.json").read_text())
    names = [name for name, label in labels.items() if label["set"] == "sparse stars"][:most]
    with np.load(folder / "periods.npz") as data:
        stars = [[data[f"{n}/{key}"].astype(float) for key in ("y", "t", "sigma")] for n in names]
    truths = np.array([labels[name]["period"] for name in names])
    methods = {
        "sigrat.analyze": lambda y, t, sigma: sigrat.analyze(y, t, sigma=sigma).period,
        "sigrat.analyze, without sigma": lambda y, t, _: sigrat.analyze(y, t).period,
        "astropy on nifty-ls": astropy_period,
    }
    rows, seconds = [], dict.fromkeys(methods, 0.0)
    for title, find in methods.items():
        periods = np.array([find(*star) for star in stars], float)
        rows.append([title, f"{np.sum(np.abs(periods / truths - 1) <= 1e-4)}/{len(stars)}"])
    for star in stars:  # In turns, since the machine's speed changes within a pass over all.
        for title, find in methods.items():
            seconds[title] += best_time(partial(find, *star), seconds=0, least=2)
    peer = seconds["astropy on nifty-ls"]
    page.text("## Time for the sparse stars")
    page.text(
        "All on one thread in this run. The peer is the usual tool above, with five frequencies to "
        "a peak and then 21 around each of the highest. It is told the range and returns a period. "
        "sigrat searches its default range, and also fits the cycle and names its features."
    )
    page.table(
        ["method", "right", "seconds", "÷ astropy"],
        [[*row, f"{seconds[row[0]]:.1f}", f"{seconds[row[0]] / peer:.2f}"] for row in rows],
    )


def main() -> None:
    options = parser(__doc__).parse_args()
    folder = DATA / "corpus"
    spec = importlib.util.spec_from_file_location("score_periods", folder / "score_periods.py")
    if not folder.is_dir() or spec is None or spec.loader is None:
        print(f"{folder} is absent, so no real record is scored.")
        return
    spec.loader.exec_module(scorer := importlib.util.module_from_spec(spec))
    warnings.simplefilter("ignore")
    sigrat.warmup()
    table, seconds = scorer.score(folder, ["nightly stars"] if options.quick else [])
    page = Page("periods", "Periods of real records", packages=["scipy", "astropy", "nifty-ls"])
    page.text(
        "No option is passed but `sigma`. A yearly series is right if no period is reported. The "
        "usual tools' scores were recorded with the corpus and not measured here. The circuits "
        "are simulated. The search was developed on these records, so others may score lower."
    )
    rows = [
        [
            name,
            "; ".join(f"{measure} {hits}/{cases}" for measure, (hits, cases) in marks.items()),
            f"{seconds[name]:.0f}",
            USUAL_TOOLS.get(name, "-"),
        ]
        for name, marks in table.items()
    ]
    page.table(["records", "sigrat", "seconds", "the usual tool"], rows)
    with threadpool_limits(1):
        time_stars(page, folder, 3 if options.quick else None)
    page.save(quick=options.quick)


if __name__ == "__main__":
    main()
