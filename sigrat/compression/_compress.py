"""Compressing an array: its header, then block after block."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from sigrat._errors import unknown_name
from sigrat._progress import Progress, silent
from sigrat._series import duration, given_times
from sigrat.compression._axis import block_ends, tick_length
from sigrat.compression._compressor import Compressor
from sigrat.compression._fold import record_period
from sigrat.compression._format._container import Plane, write_file
from sigrat.compression._format._header import Header
from sigrat.compression._format._times import elapsed
from sigrat.compression._record import (
    Record,
    RowBlocks,
    bounds_of,
    checked_block_size,
    checked_labels,
    checked_times,
    checked_values,
    planes_of,
)
from sigrat.compression._registry import get_compressor, list_compressors
from sigrat.compression._search._encoder import encode_plane
from sigrat.compression._search._job import Job, Recipe
from sigrat.compression._search._models import METHODS
from sigrat.compression._workers import Workers, one_blas_thread

HURRIED_FROM = 1 << 21
"""Arrays of more values than this are searched less, and coded for speed."""

_WIDEST_WAVE = 16
_FEW_CHANNELS = 16


def compress(
    y: Any,
    t: Any = None,
    *,
    max_error: float | None = None,
    rel_error: float | None = None,
    method: str | Compressor = "auto",
    period: Any = "auto",
    exact_times: bool = False,
    names: Sequence[str] | None = None,
    time_name: str | None = None,
    attrs: Mapping[str, Any] | None = None,
    block_size: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> bytes:
    """Compress samples so that every one comes back within a bound.

    The bound holds for any data and any method, in the array's own type: the encoder decodes
    what it wrote and stores any offender exactly. NaN and infinities come back in place.

    Parameters
    ----------
    y : array_like
        Floats, integers, booleans or complex numbers. The first axis is time, and any others are
        channels. A pandas object brings its index and its names.
    t : array_like, optional
        Numbers, dates or time spans, one for each sample. By default the sample number.
    max_error : float, optional
        The largest absolute error; for complex numbers, its modulus. 0 is lossless.
    rel_error : float, optional
        Instead, the largest error as a share of each channel's range.
    method : str or Compressor
        ``"aaatrig"`` stores a rational cycle, ``"fft"`` a Fourier cycle, ``"tracked"`` a cycle
        with a time and a gain for each repetition, and ``"none"`` no cycle. ``"auto"`` takes
        whichever gives the fewest bytes. Any other Compressor fits the cycle itself, which is
        then stored as poles or harmonics, so that the file decodes without it.
    period : "auto", float, time span, text such as "24h", "record" or None
        A given period is refined to fit. "record" and None say that the record is one period.
    exact_times : bool
        Whether to list even those times that are within a thousandth of a step of being even.
    names, time_name : optional
        A name for each channel, and one for the times.
    attrs : mapping, optional
        Anything else to keep, which JSON must be able to hold.
    block_size : int, optional
        The samples in a block, which is the least that can be decoded. By default about a million.
    executor : concurrent.futures.Executor, optional
        Where blocks and channels are encoded. The bytes do not depend on it.
    progress : callable, optional
        Called with the name of the stage and the share that is done.

    Returns
    -------
    bytes
        The contents of a .sgr file, for ``decompress`` and ``load``.

    Examples
    --------
    >>> import numpy as np, sigrat
    >>> y = np.tanh(20 * np.cos(np.arange(20_000) / 100))
    >>> blob = sigrat.compress(y, max_error=1e-4)
    >>> len(blob) < 200, bool(np.abs(sigrat.decompress(blob) - y).max() <= 1e-4)
    (True, True)
    """
    plan = Plan.of(
        y,
        t,
        max_error=max_error,
        rel_error=rel_error,
        method=method,
        period=period,
        exact_times=exact_times,
        names=names,
        time_name=time_name,
        attrs=attrs,
        block_size=block_size,
    )
    return b"".join(plan.pieces(executor, progress))


def checked_method(method: Any) -> str | Compressor:
    """One of METHODS, or the Compressor that is to fit the cycle."""
    if isinstance(method, Compressor):
        built_in = method.name in METHODS and method.name in list_compressors()
        return method.name if built_in and method is get_compressor(method.name) else method
    choices = list(dict.fromkeys([*METHODS, *list_compressors()]))
    if not isinstance(method, str) or method not in choices:
        raise unknown_name("method", method, choices)
    return method if method in METHODS else get_compressor(method)


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked request, from which a file can be written piece by piece."""

    record: Record
    header: Header
    ticks: np.ndarray | None
    """The times, where they are to be listed."""
    method: str | Compressor
    period: float | None
    resolution: float | None

    @classmethod
    def of(
        cls,
        y: Any,
        t: Any,
        *,
        max_error: Any,
        rel_error: Any,
        method: Any,
        period: Any,
        exact_times: bool,
        names: Any,
        time_name: Any,
        attrs: Any,
        block_size: Any,
        row_blocks: RowBlocks | None = None,
        resolution: float | None = None,
    ) -> "Plan":
        """Check the arguments of ``compress``.

        ``row_blocks`` reads the rows of a mapped file without keeping them. With a
        ``resolution``, a power of two that all samples are multiples of, decoded ones are too.
        """
        record, method, t = (
            Record(checked_values(y), row_blocks),
            checked_method(method),
            given_times(y, t),
        )
        shape = record.values.shape
        length = shape[0] if shape else 1
        ticks, times = (None, None) if t is None else checked_times(t, length, exact=exact_times)
        listed = times is not None and times.steps is None
        flat = record.is_wide and method in ("auto", "none") and period == "auto" and not listed
        fitter = method.name if isinstance(method, Compressor) else None
        header = Header(
            record.values.dtype,
            shape,
            bounds_of(record, flat, max_error, rel_error),
            checked_block_size(block_size, 1 if flat else record.channels),
            flat,
            times,
            checked_labels(y, t, record.channels, names, time_name, attrs, fitter),
        )
        plan = cls(record, header, ticks if listed else None, method, None, resolution)
        if isinstance(period, str) and period == "auto":
            return plan
        period = None if isinstance(period, str) and period == "record" else period
        return replace(plan, period=plan._record_period() if period is None else duration(period))

    def pieces(self, executor: Any, progress: Progress | None) -> Iterator[bytes]:
        """The file, a block at a time."""
        header = self.header
        planes = header.lists_times + header.channels * header.parts
        workers = Workers(
            executor, jobs=planes * header.blocks, samples=min(header.rows, header.block_rows)
        )
        return write_file(header, self._blocks(workers, planes, progress or silent))

    def _blocks(self, workers: Workers, count: int, progress: Progress) -> Iterator[list[Plane]]:
        """Blocks go in waves, and each starts from the models with which the last wave ended.

        The waves are fixed, so what a block starts from does not depend on who is quickest.
        """
        blocks = enumerate(self.record.blocks(self.header.block_rows, self.header.flat))
        recipes: list[Recipe | None] = [None] * count
        done, width, total = 0, 1, self.header.blocks
        progress("compressing", 0.0)
        if not count:  # A block of no channels has no planes, but it has a frame.
            yield from ([] for _ in range(total))
        while count and done < total:
            width, inherited = min(width, total - done), list(recipes)
            jobs = (job for block in islice(blocks, width) for job in self._jobs(*block, inherited))
            crowded = done == 0 and self.header.channels > _FEW_CHANNELS
            results = _from_neighbours(workers, jobs) if crowded else workers.map(_encode, jobs)
            planes: list[Plane] = []
            for plane, recipe in results:
                recipes[len(planes)] = recipe
                planes.append(plane)
                progress("compressing", (done * count + len(planes)) / (total * count))
                if len(planes) == count:
                    yield planes
                    done, planes = done + 1, []
            width = min(2 * width, _WIDEST_WAVE)

    def _jobs(self, block: int, rows: np.ndarray, recipes: list[Recipe | None]) -> Iterator[Job]:
        header, hurried = self.header, self.record.values.size > HURRIED_FROM
        times = None if self.ticks is None else self.ticks[slice(*header.block_range(block))]
        if times is not None:
            yield Job(times, 0.0, hurried=hurried, recipe=recipes[0])
        start, span = self._extent(block, times)
        for place, samples in enumerate(planes_of(rows)):
            yield Job(
                samples,
                header.plane_bound(place),
                times=times,
                start=start,
                span=span,
                method=self.method,
                period=self.period,
                resolution=self.resolution,
                hurried=hurried,
                recipe=recipes[place + (times is not None)],
            )

    def _extent(self, block: int, times: np.ndarray | None) -> tuple[float, float]:
        """A block's distance from the record's start, and its length, in the unit of periods."""
        first, last = block_ends(self.header, block, times)
        origin = block_ends(self.header, 0, None if self.ticks is None else self.ticks[:1])[0]
        tick = self._tick if last >= first else -self._tick
        return (first - origin) * tick, (last - first) * tick

    @property
    def _tick(self) -> float:
        times = self.header.times
        return 1.0 if times is None or self.header.flat else tick_length(times.dtype)

    def _record_period(self) -> float | None:
        """The period of a record that is one cycle."""
        header = self.header
        if header.rows < 2 or not header.channels:
            return None
        if self.ticks is not None:
            offsets = elapsed(self.ticks, self.ticks.min())
        else:
            step = (
                self._extent(0, None)[1]
                / self._tick
                / max(min(header.block_rows, header.rows) - 1, 1)
            )
            if header.blocks > 1:
                return step * header.rows * self._tick or None
            offsets = np.arange(header.rows) * step
        with np.errstate(all="ignore"):
            values = np.real(self.record.values.reshape(header.rows, -1)[:, 0]).astype(float)
            return record_period(offsets, values) * self._tick


def _from_neighbours(
    workers: Workers, jobs: Iterator[Job]
) -> Iterator[tuple[Plane, Recipe | None]]:
    """Many channels are often alike, so each wave of them tries the last wave's model first."""
    recipe, width = None, 2
    while wave := [replace(job, recipe=recipe, borrowed=True) for job in islice(jobs, width)]:
        for result in workers.map(_encode, wave):
            yield result
        recipe, width = result[1], min(2 * width, 2 * _WIDEST_WAVE)


def _encode(job: Job) -> tuple[Plane, Recipe | None]:
    with one_blas_thread():
        return encode_plane(job)
