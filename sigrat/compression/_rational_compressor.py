"""AAAtrig as a compressor: interpolation on clean samples, least squares on noisy ones."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sigrat._errors import SigratWarning
from sigrat.compression._compressor import Compressor, Cycle
from sigrat.compression._fold import TURN
from sigrat.compression._fourier_series import mean_of
from sigrat.compression._samples import Samples

if TYPE_CHECKING:
    from sigrat.rational._trig_rational import TrigRational
    from sigrat.signals._pole_sum import PoleSum

_NUMBERS_A_POLE = 4


@dataclass(frozen=True)
class _Interpolant:
    """Each term stores a support point, a value and a weight."""

    function: "TrigRational"
    is_real: bool

    @property
    def n_params(self) -> int:
        arrays = (self.function.support_values, self.function.weights)
        widths = [2 if array.imag.any() else 1 for array in arrays]
        return len(self.function.weights) * (1 + sum(widths))

    def __call__(self, phase: np.ndarray) -> np.ndarray:
        values = self.function(phase)
        return values.real if self.is_real else values


@dataclass(frozen=True)
class _ComplexSum:
    real: "PoleSum"
    imaginary: "PoleSum"

    @property
    def n_params(self) -> int:
        return self.real.n_params + self.imaginary.n_params

    def __call__(self, phase: np.ndarray) -> np.ndarray:
        return self.real(phase) + 1j * self.imaginary(phase)


class TrigRationalCompressor(Compressor):
    """A trigonometric rational function without a pole on the time axis.

    AAAtrig interpolates, and so copies noise. Where the noise matters at the accuracy asked for,
    a sum of poles is fitted by least squares instead.
    """

    name = "aaatrig"

    def fit_cycle(
        self,
        phase: np.ndarray,
        values: np.ndarray,
        *,
        max_error: float | None,
        max_params: int | None,
    ) -> Cycle:
        samples = Samples(phase, values)
        target = samples.floor if max_error is None else max_error
        tried = []
        for cycle in _candidates(samples, phase, values, max_error, max_params):
            if max_params is None or cycle.n_params <= max_params:
                fitted = cycle(samples.phase)
                if samples.error(fitted) <= target:
                    return cycle
                score = samples.information(fitted, cycle.n_params if max_params is None else 0)
                tried.append((score if samples.noise else samples.error(fitted), cycle))
        return min(tried, key=lambda pair: pair[0])[1]


def _candidates(
    samples: Samples,
    phase: np.ndarray,
    values: np.ndarray,
    max_error: float | None,
    max_params: int | None,
) -> Iterator[Cycle]:
    """Models in the order in which to try them."""
    yield mean_of(samples)
    if samples.noise:
        yield _least_squares(phase, values, max_error, max_params)
    target = samples.floor if max_error is None else max_error
    terms = None if max_params is None else max_params // (1 + 2 * samples.width)
    if samples.noise < max(target, 1e-6 * samples.scale) and (terms is None or terms > 1):
        yield _interpolate(samples, target, terms)


def _interpolate(samples: Samples, max_error: float, terms: int | None) -> _Interpolant:
    from sigrat.rational._aaatrig import aaatrig

    limit = {} if terms is None else {"max_terms": terms}
    rtol = max(max_error, samples.noise) / (np.abs(samples.values).max() or 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SigratWarning)  # The caller checks the error itself.
        function = aaatrig(samples.phase, samples.values, rtol=rtol, pole_free=True, **limit)
    return _Interpolant(function, samples.is_real)


def _least_squares(
    phase: np.ndarray, values: np.ndarray, max_error: float | None, max_params: int | None
) -> Cycle:
    from sigrat.signals._fit import fit_cycle

    if values.dtype.kind == "c":
        error = None if max_error is None else max_error / np.sqrt(2)
        half = None if max_params is None else max_params // 2
        return _ComplexSum(
            *(_least_squares(phase, v, error, half) for v in (values.real, values.imag))
        )
    poles = None if max_params is None else (max_params - 1) // _NUMBERS_A_POLE
    return fit_cycle(phase, values, TURN, max_poles=poles, max_error=max_error).model
