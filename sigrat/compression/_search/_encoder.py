"""Encoding one plane: choosing what to leave out, its model and its coding, and writing it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from sigrat.compression._compressor import Compressor
from sigrat.compression._format._container import Plane
from sigrat.compression._format._model import BlockModel, Cycle, Steady
from sigrat.compression._format._plane import Coding, write_exact_plane, write_plane
from sigrat.compression._format._predictors import Filter, Interpolation
from sigrat.compression._format._sequences import bit_patterns
from sigrat.compression._format._times import block_positions
from sigrat.compression._search._drafts import Candidate, Draft, Points, with_baseline
from sigrat.compression._search._estimate import estimated_bytes
from sigrat.compression._search._judge import EXCERPT, Judge, Verdict, excerpt, scattered
from sigrat.compression._search._lattices import MOST_POINTS, grids_for, is_below_rounding
from sigrat.compression._search._models import Request, with_cycle, without_cycle
from sigrat.compression._search._timings import SteadyDraft

_FAR = 1000  # Times the usual spread; a few values beyond it are fill values or faults.
_MOST_FAR_VALUES = 8
_STILL_PAYS = 1.1
_RETIMED = 1 << 14


@dataclass(frozen=True)
class Recipe:
    """What a block hands on to later blocks of its channel."""

    draft: Draft
    cycle: Cycle | None
    """As stored, in the samples' own scale."""
    coding: Coding
    rate: float
    """Estimated bytes a sample, without the shape."""
    plain_rate: float
    """The same without any cycle."""
    start: float
    span: float


@dataclass(frozen=True, eq=False)
class Job:
    """One plane to encode. It is all that a worker needs, and it pickles."""

    samples: np.ndarray
    bound: float
    times: np.ndarray | None = None
    """Listed times, in the planes' type; None for even ones."""
    start: float = 0.0
    span: float = 1.0
    """The block's first time and its extent, in the unit of periods."""
    method: str | Compressor = "none"
    period: float | None = None
    resolution: float | None = None
    hurried: bool = False
    recipe: Recipe | None = None


def encode_plane(job: Job) -> tuple[Plane, Recipe | None]:
    """The smallest plane found, and what later blocks may start from."""
    with np.errstate(all="ignore"):  # Any overflow ends as a correction, so the promise holds.
        holes, bound = _holes_and_bound(job)
        kept = job.samples[~holes] if holes.any() else job.samples
        if not len(kept) or kept.min() == kept.max():
            return _exact(job), job.recipe
        search = _Search(job, holes, kept, bound)
        if not search.judge.grids:
            return _exact(replace(job, samples=_low_bits_cleared(job.samples, bound))), job.recipe
        plane, recipe = search.reuse() or search.afresh()
        if job.method in ("auto", "none") and (bound == 0 or 4 * len(plane) > kept.nbytes):
            plane = min(_exact(job), plane, key=len)
        return plane, recipe


def _exact(job: Job) -> Plane:
    return Plane(write_exact_plane(job.samples, hurried=job.hurried))


def _low_bits_cleared(samples: np.ndarray, bound: float) -> np.ndarray:
    """For integers too wide for any grid: the exact coder skips bits that are always zero."""
    bits = (math.floor(bound) + 1).bit_length() - 1
    return (bit_patterns(samples) >> bits << bits).view(samples.dtype)


def _holes_and_bound(job: Job) -> tuple[np.ndarray, float]:
    """The samples that are better stored apart, and the bound to keep: 0 if below rounding."""
    samples, bound = job.samples, job.bound
    if samples.dtype.kind != "f":
        return np.zeros(len(samples), dtype=bool), float(math.floor(bound))
    finite = np.isfinite(samples)
    some = samples if finite.all() else samples[finite]
    some = np.sort(some[excerpt(len(some))])
    if not len(some):
        return ~finite, bound
    low, high = float(some[len(some) // 10]), float(some[-1 - len(some) // 10])
    reach = _FAR * max(high - low, bound) if high > low else math.inf
    holes = ~((samples > np.float64(low - reach)) & (samples < np.float64(high + reach)))
    if len(np.unique(samples[holes & finite])) > _MOST_FAR_VALUES:
        holes = ~finite
    if bound and is_below_rounding(np.unique(some), bound):  # A fill value counts only once.
        return holes, 0.0
    if bound:
        holes |= np.abs(samples) > np.float64(64 * MOST_POINTS * bound)
    return holes, bound


class _Search:
    """The state of the search for one plane that has something to model."""

    def __init__(self, job: Job, holes: np.ndarray, kept: np.ndarray, bound: float) -> None:
        self._job, self._holes, self._kept, self._bound = job, holes, kept, bound
        positions = block_positions(job.times, len(holes))
        self._positions = positions[~holes] if len(kept) < len(holes) else positions
        part = excerpt(len(kept))
        grids = grids_for(kept, kept[part], bound, job.resolution)
        self.judge = Judge(kept[part], self._positions[part], grids, len(kept))

    @cached_property
    def _points(self) -> Points:
        return Points(self._kept, self._positions, self.judge)

    def afresh(self) -> tuple[Plane, Recipe]:
        """Search for a period and a model."""
        job = self._job
        plain = without_cycle(self._points, hurried=job.hurried)
        cycles = job.span / job.period if job.period else None
        to_beat = plain.verdict.size if job.method == "auto" else math.inf
        found = with_cycle(self._points, Request(job.method, cycles, job.hurried), to_beat)
        finalists = sorted([*found, plain] if job.method == "auto" or not found else found)
        close = [each for each in finalists if self._is_close(each.verdict, finalists[0].verdict)]
        written = [(*self._write(self._codings(each.verdict)), each) for each in close]
        plane, verdict, winner = min(written, key=lambda entry: len(entry[0]))
        return plane, self._recipe(winner, verdict.coding, plain.verdict.size / len(self._kept))

    def reuse(self) -> tuple[Plane, Recipe] | None:
        """Use the channel's earlier model, if it pays as well as it did."""
        old, count = self._job.recipe, len(self._kept)
        if old is None or (candidate := self._carried_over(old)) is None:
            return None
        rate, slack = _rate(candidate.verdict, count), 64 / count
        if old.cycle is None:
            if abs(rate - old.rate) > (_STILL_PAYS - 1) * old.rate + slack:
                return None
        elif rate > _STILL_PAYS * old.rate + slack:
            plain_rate = without_cycle(self._points, hurried=True).verdict.size / count
            if (rate - slack) * old.plain_rate > _STILL_PAYS * old.rate * plain_rate:
                return None
        codings = [candidate.verdict.coding]
        if old.coding.grid in self.judge.grids or old.coding.grid.unit <= codings[0].grid.unit:
            codings.append(old.coding)
        plane, _ = self._write([replace(candidate.verdict, coding=each) for each in codings])
        return plane, replace(
            old, draft=candidate.draft, start=self._job.start, span=self._job.span
        )

    def _carried_over(self, old: Recipe) -> Candidate | None:
        job, points, timing = self._job, self._points, old.draft.timing
        if old.cycle is None:
            return Candidate.of(old.draft, points) if old.draft.knots < points.count else None
        if not (isinstance(timing, SteadyDraft) and isinstance(old.cycle.timing, Steady)):
            return None
        if not (old.span > 0 and job.span > 0 and old.draft.knots < points.count):
            return None
        middle = (job.start + job.span / 2 - old.start) / old.span
        timing = SteadyDraft(
            timing.cycles * job.span / old.span, float(timing(np.array(middle))[0]) % 1
        )
        shape = replace(old.cycle.shape, exponent=old.cycle.shape.exponent - points.power)
        some = scattered(len(points.values), _RETIMED)
        positions, values = points.positions[some], points.values[some]
        assert old.draft.shape is not None
        timing = timing.aligned(shape, positions, values)
        timing = timing.refined(shape, old.draft.shape.steepness, positions, values)
        cycle = Cycle(shape, Steady.near(timing.cycles, timing.middle, old.cycle.timing.bits + 1))
        draft = replace(old.draft, timing=timing)
        return Candidate(draft, self.judge.quick(with_baseline(cycle, draft, points)))

    def _recipe(self, winner: Candidate, coding: Coding, plain_rate: float) -> Recipe:
        rate, cycle = _rate(winner.verdict, len(self._kept)), winner.verdict.model.cycle
        return Recipe(
            winner.draft, cycle, coding, rate, plain_rate, self._job.start, self._job.span
        )

    def _is_close(self, verdict: Verdict, best: Verdict) -> bool:
        """Whether the real coder, which sees more than the estimate, might reverse the order."""
        if verdict.model.cycle is None:
            return verdict.size < (1.05 if self._job.hurried else 1.5) * best.size + 4096 * (
                len(self._kept) > EXCERPT
            )
        return verdict.size < (1.0 if len(self._kept) > EXCERPT else 1.1) * best.size + 2

    def _codings(self, verdict: Verdict) -> list[Verdict]:
        """The best few codings by estimate, and simple ones in which contexts find patterns."""
        ranked = self.judge.thorough(verdict.model)
        simple = [Filter.polynomial(0), Filter.polynomial(1)]
        chosen = ranked[:1] + [each for each in ranked[1:3] if each.size < 1.05 * ranked[0].size]
        if len(self._kept) > EXCERPT:  # An excerpt hides what interpolation gains over long runs.
            spanning = (each for each in ranked if isinstance(each.coding.predictor, Interpolation))
            return chosen + list(islice(spanning, 2))
        plain = (each for each in ranked if each.coding.predictor in simple)
        return chosen + [each for each in islice(plain, 3) if each.size < 1.4 * ranked[0].size]

    def _write(self, verdicts: list[Verdict]) -> tuple[Plane, Verdict]:
        """The smallest plane, among codings of one model."""
        model, codings = verdicts[0].model, list(dict.fromkeys(each.coding for each in verdicts))
        modelled = model(self._positions)
        if len(self._kept) > EXCERPT and len(codings) > 1:
            codings = [
                min(codings, key=lambda each: estimated_bytes(each.quantise(self._kept, modelled)))
            ]
        planes = {coding: self._plane(model, modelled, coding) for coding in codings}
        coding = min(planes, key=lambda each: len(planes[each]))
        return planes[coding], replace(verdicts[0], coding=coding)

    def _plane(self, model: BlockModel, modelled: np.ndarray, coding: Coding) -> Plane:
        job, lag = self._job, 1
        if model.cycle is not None and job.times is None:
            lag = max(round((len(self._holes) - 1) / model.cycle.timing.cycles), 1)
        data = write_plane(
            job.samples,
            self._holes,
            modelled,
            model,
            coding,
            self._bound,
            lag=lag,
            hurried=job.hurried,
        )
        return Plane(data, model.cycle.shape.to_bytes() if model.cycle else b"")


def _rate(verdict: Verdict, count: int) -> float:
    return (verdict.residual_size + len(verdict.model.to_bytes())) / count
