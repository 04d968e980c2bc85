"""Fitting all the components of one channel, each to what the others leave."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sigrat.analysis._decomposition import Decomposition
from sigrat.analysis._detrending import choose_trend, fit_trend, trend_size
from sigrat.analysis.period._exact import RoundPeriods
from sigrat.analysis.period._found import FoundPeriod
from sigrat.analysis.period._readings import LEAST_SAMPLES
from sigrat.analysis.singularities._cycle_features import CycleFeatures, cycle_features
from sigrat.compressors import damped_series
from sigrat.core import Progress
from sigrat.models import (
    ComponentModel,
    FourierSeries,
    Observations,
    PoleSum,
    Steady,
    converter_step,
    standardised,
)

# A lesser component with no more harmonics than this is smooth, and is given no poles.
_SMOOTH = 8
_MOST_HARMONICS = 256
_CLEAN = 0.95  # With this share of the variance, a cycle is limited by its model and not by noise.


@dataclass(frozen=True, eq=False)
class FittedPart:
    """A component in one channel, with its period as the fit has left it."""

    found: FoundPeriod
    model: ComponentModel[PoleSum] | ComponentModel[FourierSeries]
    features: CycleFeatures | None = None


class ChannelFit:
    """A trend and components for one channel, fitted to values ``offset + scale * samples.y``.

    With ``lead``, the channel may correct the timings; without, it keeps to those it is given.
    ``rounding`` is None where the periods may not change.
    """

    def __init__(
        self,
        samples: Observations,
        found: list[FoundPeriod],
        origin: float,
        progress: Progress,
        *,
        lead: bool,
        rounding: RoundPeriods | None,
    ) -> None:
        self.samples, self.offset, self.scale = standardised(samples)
        self._origin, self._progress, self._lead, self._rounding = origin, progress, lead, rounding
        self.kept, self.squares = np.ones(len(samples), bool), 0.0
        self._values = np.zeros((len(found), len(samples)))
        self.parts: list[FittedPart] = []
        most = min(len(samples) // 8, 258)
        if not found:
            self.trend = choose_trend(self.samples, self.samples.y, most, 1e-28)
        else:
            self._fit(found)
        good = self.samples[self.kept]
        self.squares = self.squares or float(good.weights @ self.residual()[self.kept] ** 2)

    def residual(self) -> np.ndarray:
        """For every sample, outliers included."""
        return self.samples.y - self.trend(self.samples.t) - self._values.sum(axis=0)

    def _fit(self, found: list[FoundPeriod]) -> None:
        samples, parts = self.samples, dict[int, FittedPart]()
        poles = [
            each.drifts
            or (
                len(samples) >= LEAST_SAMPLES
                and each.burst is None
                and (not k or each.harmonics > _SMOOTH)
            )
            for k, each in enumerate(found)
        ]
        if len(found) > 1 or not poles[0]:
            size = trend_size(samples, max(each.period for each in found), 2.5)
            for _ in range(2):
                self.trend = fit_trend(samples, samples.y - self._values.sum(axis=0), size)
                parts |= {
                    k: self._harmonics(k, each) for k, each in enumerate(found) if not each.drifts
                }
        for k, each in enumerate(found):
            parts[k] = self._poles(k, each) if poles[k] else self._harmonics(k, each)
        self.parts = [parts[k] for k in range(len(found))]

    def _harmonics(self, k: int, found: FoundPeriod) -> FittedPart:
        found = self._rounding(found) if self._rounding else found
        samples, timing = self.samples, Steady(found.period, self._origin)
        rest = samples.with_values(self.residual() + self._values[k])[self.kept]
        harmonics = (
            0 if found.burst is not None else min(found.harmonics, len(rest) // 6, _MOST_HARMONICS)
        )
        cycle = damped_series(timing.phase(rest.t), rest, harmonics)
        self._values[k] = (model := ComponentModel(cycle, timing))(samples.t)
        return FittedPart(found, model)

    def _poles(self, k: int, found: FoundPeriod) -> FittedPart:
        """The main component brings the trend and the outliers with it."""
        samples = self.samples
        rest = samples.y - self._values.sum(axis=0) + self._values[k]
        own = (
            samples.with_values(rest - self.trend(samples.t))[self.kept]
            if k
            else samples.with_values(rest)
        )
        # Through noise, the search has judged a whole number of samples by the better model.
        free = bool(self._rounding) and not (found.whole and found.variance < _CLEAN)
        if self._rounding and (found.drifts or not free):
            found = self._rounding(found)
        timing = found.timing or Steady(found.period, self._origin)
        parts = Decomposition(own, timing, adjust=self._lead if found.drifts else free)
        parts.fit(self._progress)
        fitter = parts.fitter
        good = own[parts.kept]
        self._progress("naming the features", 0.0)
        features = cycle_features(
            good.with_values(good.y - parts.trend(good.t)),
            parts.timing or fitter.timing,
            fitter,
            step=converter_step(samples.y),
            variance_inflation=parts.variance_inflation(),
        )
        if parts.timing:
            period, error = (
                (found.period, found.error) if found.harmonics else parts.timing.mean_period()
            )
            found = replace(found, timing=parts.timing, period=period, error=error)
        elif free and self._rounding:
            # The fit knows no better than the search if it has no pole, or may have miscounted.
            better = found.counted and len(fitter.cycle.nodes)
            error = parts.period_error(features.unresolved_jumps) if better else found.error
            # The search has modelled the noise, and growth; the fit has not. Where the two
            # disagree, the model is in doubt.
            period = fitter.timing.period
            if found.whole or found.variance < _CLEAN:
                error = max(error, found.error, abs(period - found.period) / 3)
            found = replace(found, period=period, error=error, whole=False, exact=None)
            if not (rounded := self._rounding(found)).exact or parts.hold(rounded.period):
                found = rounded
        # The record's level moves from the trend into the cycle.
        middle = float(parts.trend(np.linspace(own.t[0], own.t[-1], 65)).mean())
        cycle = fitter.cycle.rescaled(middle, 1.0)
        model = replace(parts.component, cycle=cycle, level=parts.level + middle)
        self._values[k] = model(samples.t)
        if not k:
            self.trend, self.kept = parts.trend.rescaled(-middle, 1.0), parts.kept
            self.squares = fitter.bins.squares if len(self._values) == 1 else 0.0
        return FittedPart(found, model, features)

    def noise(self) -> float:
        """The standard deviation about the model, in the record's units."""
        numbers = self.trend.n_params + (sum(part.model.n_params for part in self.parts) or 1)
        return self.scale * math.sqrt(self.squares / max(self.kept.sum() - numbers, 1))
