"""Putting the fits of a record's channels together as an ``Analysis``, in the user's units."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from sigrat.analysis._components import ChannelFit, FittedPart
from sigrat.analysis._detrending import fit_trend
from sigrat.analysis._results import Alternative, Analysis, Component
from sigrat.analysis.period._found import FoundPeriod
from sigrat.core import Clock
from sigrat.models import (
    ComponentModel,
    Cycle,
    FourierSeries,
    Model,
    Observations,
    PoleSum,
    SeparateCycles,
    Steady,
    Trend,
    scattered,
)

_RELATIONS = {1 / 3: "third", 1 / 2: "half", 2.0: "double", 3.0: "triple"}
# Tracking keeps a place for a beat that did not come, and gives it under this share of a gain.
_ABSENT = 0.3
_MISALIGNED = 0.05  # Periods between a repetition and its event, beyond the usual lag.


def assembled(fits: list[ChannelFit], lead: int, clock: Clock) -> Analysis:
    """The analysis, but for its outliers. The channel ``lead`` says when cycles start."""
    extent = min(float(f.samples.t[0]) for f in fits), max(float(f.samples.t[-1]) for f in fits)
    count = len(fits[0].parts)
    wholes = [_in_units(fits, k) for k in range(count)]
    trend = _joint_trend(fits, extent, with_level=not count)
    error = max(fit.scale * float(np.abs(fit.residual()).max()) for fit in fits)
    model = Model(tuple(wholes), extent, trend, clock, error=error)
    noise = fits[0].noise() if len(fits) == 1 else np.array([fit.noise() for fit in fits])
    none = np.empty(0)
    if not count:
        return Analysis(
            None, None, noise, False, [], model, clock.times(none), none, none.astype(int)
        )
    components = [
        c for k in range(count) for c in _components(fits, k, lead, wholes[k], extent, clock)
    ]
    main, part = components[0], fits[lead].parts[0]
    starts, gains = _starts(part, extent)
    return Analysis(
        main.period,
        main.period_error,
        noise,
        main.drifts,
        main.singularities,
        model,
        clock.times(starts),
        gains,
        none.astype(int),
        components,
        _alternatives(part.found),
    )


def _in_units(fits: list[ChannelFit], k: int) -> ComponentModel[Cycle]:
    """One component over all channels. The main one carries the record's level."""
    cycles, levels = list[Cycle](), []
    for fit in fits:
        model, offset = fit.parts[k].model, 0.0 if k else fit.offset
        if isinstance(cycle := model.cycle, FourierSeries):
            coefficients = fit.scale * cycle.coefficients + offset * (cycle.harmonics == 0)
            cycles.append(replace(cycle, coefficients=coefficients))
        else:
            cycles.append(cycle.rescaled(offset, fit.scale))
        levels.append(offset + fit.scale * model.level)
    if len(fits) == 1:
        return ComponentModel(cycles[0], model.timing, levels[0])
    return ComponentModel(SeparateCycles(tuple(cycles)), model.timing, np.array(levels))


def _joint_trend(fits: list[ChannelFit], extent: tuple[float, float], *, with_level: bool) -> Trend:
    """The channels' trends, on the knots of the finest."""
    trends = [fit.trend.rescaled(fit.offset * with_level, fit.scale) for fit in fits]
    if len(trends) == 1:
        return trends[0]
    size = max(trend.n_params for trend in trends)
    t = np.linspace(*extent, 16 * (size + 4))
    grid = Observations(t, t, np.ones(len(t)))
    columns = [fit_trend(grid, trend(t), size) for trend in trends]
    return replace(columns[0], coefficients=np.column_stack([c.coefficients for c in columns]))


def _components(
    fits: list[ChannelFit],
    k: int,
    lead: int,
    whole: ComponentModel[Cycle],
    extent: tuple[float, float],
    clock: Clock,
) -> list[Component]:
    """A component as users see it, followed by the quicker cycle within it if it has one."""
    found = fits[lead].parts[k].found
    singularities = [
        each
        for channel, fit in enumerate(fits)
        if (features := fit.parts[k].features)
        for each in features.singularities(whole.timing, extent, fit.scale, clock, channel)
    ]
    singularities.sort(key=lambda each: -each.strength)

    def component(found: FoundPeriod, own: list, *terms: ComponentModel[Cycle]) -> Component:
        model = Model(terms, extent, None, clock)
        share = found.variance if found.burst is not None else _share(model, fits)
        period, error = float(found.period), float(found.error)
        return Component(
            period, error, share, found.drifts, own, model, found.false_alarm, found.exact
        )

    if found.inner is None or not isinstance(whole.timing, Steady):
        return [component(found, singularities, whole)]
    inner, times = found.nested()
    timing = replace(whole.timing, period=inner.period)
    quick, less = (ComponentModel(_every(whole.cycle, times, sign), timing) for sign in (1, -1))
    return [component(found, singularities, whole, less), component(inner, [], quick)]


def _every(cycle: Cycle, times: int, sign: int) -> Cycle:
    """The harmonics whose order is a multiple of ``times``, as a cycle of their own."""
    if isinstance(cycle, SeparateCycles):
        return SeparateCycles(tuple(_every(each, times, sign) for each in cycle.cycles))
    if isinstance(cycle, PoleSum):  # Harmonic j of a term is its amplitude times node^(j - 1).
        amplitudes = sign * cycle.amplitudes * cycle.nodes ** (times - 1)
        return PoleSum(0.0, cycle.nodes**times, amplitudes, cycle.algorithm)
    assert isinstance(cycle, FourierSeries)
    own = cycle.harmonics % times == 0
    orders = cycle.harmonics[own] // times
    return FourierSeries(orders, sign * cycle.coefficients[own] * (orders != 0), True, len(orders))


def _share(model: Model, fits: list[ChannelFit]) -> float:
    """Of the variance of the inliers, in the mean over the channels."""
    shares = []
    for channel, fit in enumerate(fits):
        good = fit.samples[fit.kept]
        good = good[scattered(len(good), 100_000)]
        values = model(good.t).reshape(len(good), -1)[:, channel] / fit.scale
        shares.append(min(float(np.var(values) / (np.var(good.y) or math.inf)), 1.0))
    return float(np.mean(shares))


def _starts(part: FittedPart, extent: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """When each repetition passes the main feature, and its gain."""
    timing, found = part.model.timing, part.found
    phase = part.features.main_phase if part.features else 0.0
    if isinstance(timing, Steady):
        phase = phase if found.burst is None else float(timing.turns(found.burst))
        starts = timing.passages(phase, *extent)
        return starts, np.ones(len(starts))
    starts = timing.passages(phase, *extent)
    numbers = timing.locate(starts)[0]
    gains = timing.gains[numbers]
    present = gains >= _ABSENT * median_filter(gains, 7, mode="mirror")
    if found.events is not None and len(starts) > 1:
        # A beat of another shape has no gain, and aligns badly with the cycle. Its event times it.
        nearest = np.searchsorted((timing.starts[1:] + timing.starts[:-1]) / 2, found.events)
        seen = np.full(len(timing.starts), np.nan)
        seen[nearest] = found.events
        lags = starts - seen[numbers]
        if np.isfinite(lags).any():
            misses = np.nan_to_num(lags - np.nanmedian(lags))
            starts = starts - misses * (np.abs(misses) > _MISALIGNED * timing.period)
        present |= np.isfinite(lags)
    order = np.argsort(starts[present], kind="stable")
    return starts[present][order], gains[present][order]


def _alternatives(found: FoundPeriod) -> list[Alternative]:
    alternatives = []
    for period, odds in sorted(found.rivals, key=lambda rival: rival[1]):
        ratio = period / found.period
        named = (name for value, name in _RELATIONS.items() if abs(ratio / value - 1) < 2e-3)
        whole = abs(math.remainder(max(ratio, 1 / ratio), 1)) < 0.01 and not 0.5 < ratio < 2
        other = ("multiple" if ratio > 1 else "divisor") if whole else "alias"
        alternatives.append(Alternative(float(period), next(named, other), float(odds)))
    return alternatives
