"""Choosing the likeliest steady cycle among the frequencies that the periodogram proposes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from sigrat.analysis._noise import Noise
from sigrat.analysis.period._found import FoundPeriod
from sigrat.analysis.period._likelihood import HarmonicFit
from sigrat.analysis.period._periodogram import MOST_HARMONICS, Peak, candidates
from sigrat.analysis.period._views import Views
from sigrat.models import TURN, Observations

# The prior on the period is log-uniform with a total weight of one, plus lumps at whole multiples
# of the sampling step and of the periods already found. These multiples weigh _LIKELY each.
_CUSTOMARY = (4, 7, 12)  # Samples: quarters and months in a year, and days in a week.
_SIMPLE = (2, 3, 7)  # Periods: unlike halves and thirds, and days in a week.
_LIKELY, _MOST_NESTED = 6.0, 32
# A lump makes up for a short record. Past this many cycles it would only add false alarms.
_FEW_CYCLES = 20
# Repetitions that differ by this share of their variance, as two eclipses do, make a longer cycle.
UNLIKE = 0.005
_STEPS, _STARTERS, _FINALISTS, _HOPELESS = 8, 8, 3, -4.5
_FIRST_HARMONICS = 6
# Up to this many uneven samples, the likelihood has several maxima within one periodogram peak.
_SPARSE = 300


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A steady cycle in all channels."""

    frequency: float
    fits: list[HarmonicFit]
    search: "SteadySearch"
    lump: float = 0.0
    """The prior weight of an exact period, or zero for one that is free."""
    settled: bool = False

    @cached_property
    def newton(self) -> tuple[float, float]:
        """The step to the likeliest frequency, and the width of the likelihood's peak."""
        slope, curvature = map(sum, zip(*(fit.newton() for fit in self.fits), strict=True))
        return float(slope / (curvature + 1e-300)), float(curvature + 1e-300) ** -0.5

    @cached_property
    def error(self) -> float:
        """The standard error of the frequency."""
        return self.newton[1] * math.sqrt(max(fit.timing_inflation() for fit in self.fits))

    def peak_prior(self, width: float) -> float:
        """The prior weight of a free frequency that is known to within ``width``."""
        search = self.search
        return min(math.sqrt(TURN) * width, 1 / search.span) / self.frequency / search.breadth

    @cached_property
    def evidence(self) -> float:
        """The log of the Bayes factor against noise alone, by which rivals are ranked."""
        return _evidence(self.fits) + math.log(self.lump or self.peak_prior(self.newton[1]))

    @cached_property
    def significance(self) -> float:
        """The same, as far as all parts of the record bear the cycle out."""
        cycles = self.frequency * self.search.span
        lump = min(self.lump, _LIKELY * _FEW_CYCLES / cycles)
        # Two cycles of a random walk often look alike, so the third has to count for much.
        prior = lump or self.peak_prior(self.newton[1]) * max(1 - 2 / cycles, 0.1)
        return sum(fit.discounted() for fit in self.fits) + math.log(prior)

    @property
    def expected(self) -> bool:
        """Whether it is one of the likely multiples, and the record repeats it a dozen times."""
        return self.lump == _LIKELY and self.frequency * self.search.span >= 12

    @cached_property
    def variance(self) -> float:
        return sum(fit.explained() for fit in self.fits) / len(self.fits)

    @property
    def harmonics(self) -> int:
        return max(fit.needed for fit in self.fits)


class SteadySearch:
    """The next steady cycle of channels that share a centred time axis, beside those ``found``."""

    def __init__(
        self, channels: list[Observations], lowest: float, highest: float, found: list[FoundPeriod]
    ) -> None:
        self.lowest, self.highest, self._found = lowest, highest, found
        self._views = Views(channels)
        self.span, self._grid = self._views.span, self._views.grid
        self.breadth = max(math.log(highest / lowest), 1)
        self._units = [(each.period, _SIMPLE) for each in found if not each.drifts]
        self._units += [(self._grid, _CUSTOMARY)] * bool(self._grid)

    def ranked(self, least: float) -> list[Hypothesis]:
        """Cycles that may hold ``least`` of the variance, the likeliest first.

        The best under white noise and the clearest in the periodogram are improved a step at a
        time, and after each step two thirds of them stop.
        """
        size = max(map(len, self._views.channels))
        firsts = [(self._first(each), each.power) for each in self._peaks(size, least)]
        going_on = sorted(firsts, key=lambda each: -_evidence(each[0].fits))[:_STARTERS]
        going_on += sorted(firsts, key=lambda each: -each[1])[:_STARTERS]
        field = [
            self._started(first, move=power < math.inf)
            for first, power in firsts
            if (first, power) in going_on
        ]
        scan = size <= _SPARSE and not self._grid
        for step in range(_STEPS):
            going = max(len(field) // 3 ** (step + 1), _FINALISTS)
            ahead = sorted(field, key=lambda each: -each.evidence)[:going]
            ahead += [*field[:1], *sorted(field, key=lambda each: -each.variance)[:1]]
            field = [
                self._improved(each, scan and step == 1 and each in ahead[:_FINALISTS])
                if each in ahead
                else each
                for each in field
            ]
        return sorted(field, key=lambda each: -each.evidence)

    def _peaks(self, size: int, least: float) -> list[Peak]:
        """The periodogram's and the likely multiples: more, the less it costs to weigh them."""
        views, count = self._views, int(np.clip(2400 / size, 4, 24)) // (2 if self._found else 1)
        peaks = candidates(views.channels, self.lowest, self.highest, count, self._is_new, least)
        if (long := views.suit(peaks)) or self._found:
            peaks = [each for each in peaks if views.stands_out(each)]
        if long:
            return sorted(peaks, key=lambda each: -each.power)[:_FINALISTS]
        for unit, likely in self._units[:1] + self._units[1:][-1:]:
            peaks += [Peak(1 / (k * unit), k * 4 if likely is _SIMPLE else k // 2) for k in likely]
        new = self._is_new(np.array([each.frequency for each in peaks]))
        return [each for each in compress(peaks, new) if self._allows(each.frequency)]

    def innermost(self, cycle: Hypothesis) -> Hypothesis:
        """The quicker cycle that holds most of this one's variance, if there is one.

        Any two tones are nearly harmonics of some long period, which one fit would prefer to
        either. Taken one by one, they are joined again only if their ratio is exact.
        """
        power = np.sum([fit.power for fit in cycle.fits], axis=0)
        power, strongest = power / power.sum(), int(np.argmax(power)) + 1
        divisors = [k for k in range(strongest, 0, -1) if strongest % k == 0]
        # Every kth harmonic has a share of 1/k anyway; these must have 40% of the rest too.
        order = next(k for k in divisors if power[k - 1 :: k].sum() > 0.399 + 0.6 / k)
        # An edge that falls on either side of a sample adds little to any one harmonic.
        lines = np.sum([np.abs(fit.amplitudes) ** 2 for fit in cycle.fits], axis=0)
        unlike = np.delete(lines, np.s_[order - 1 :: order]).max(initial=0) > UNLIKE * lines.max()
        frequency = order * cycle.frequency
        frequency = abs(math.remainder(frequency, 1 / self._grid)) if self._grid else frequency
        if frequency < 1.01 * cycle.frequency or (unlike and (order <= 3 or cycle.lump == _LIKELY)):
            return cycle
        inner = self._started(self._first(Peak(frequency, cycle.harmonics // order)), move=False)
        for _ in range(_STEPS):
            inner = self._improved(inner)
        return inner if inner.evidence > 0 else cycle

    def _is_new(self, frequencies: np.ndarray) -> np.ndarray:
        """Whether they are no harmonics of a cycle already found, nor sidebands of those.

        Nor may they be the sampling rate's, which would fit the errors of the timestamps.
        """
        rates = frequencies * self._grid
        new = (rates < 0.5) | (np.abs(rates - np.rint(rates)) > 0.5 * self._grid / self.span)
        for old in self._found:
            orders = np.maximum(np.rint(frequencies * old.period), 1)
            width = 0.1 if old.drifts else 1.5 * old.period / self.span
            most = 2 * old.harmonics + 4 + 4 * old.drifts if old.harmonics < 16 else math.inf
            new &= (np.abs(frequencies * old.period - orders) > width) | (orders > most)
        return new

    def _allows(self, frequency: float) -> bool:
        return 0.9 * self.lowest <= frequency <= self.highest + 0.5 / self.span

    def _fits(self, old: list[HarmonicFit], frequency: float, harmonics: int) -> list[HarmonicFit]:
        """At another frequency, and under the noise that the old fits leave."""
        count = max(len(fit.record.t) for fit in old)
        wanted = self._is_new(frequency * np.arange(1, min(harmonics, _affordable(count)) + 1))
        return [fit.record.fit(frequency, wanted, fit.noise_left) for fit in old]

    def _first(self, peak: Peak) -> Hypothesis:
        """A first fit, under white noise."""
        records = self._views.at(peak.frequency)
        harmonics = min(max(peak.harmonics, _FIRST_HARMONICS), _affordable(len(records[0].t)), 32)
        wanted = self._is_new(peak.frequency * np.arange(1, harmonics + 1))
        fits = [HarmonicFit(record, peak.frequency, wanted, Noise()) for record in records]
        return Hypothesis(peak.frequency, fits, self)

    def _started(self, first: Hypothesis, *, move: bool) -> Hypothesis:
        """A first fit again, with all its harmonics, under the noise that it leaves."""
        return self._stepped(first, len(first.fits[0].amplitudes), move=move)

    def _improved(self, old: Hypothesis, scan: bool = False) -> Hypothesis:
        if scan and old.evidence > _HOPELESS and not old.lump:
            across = old.frequency + np.linspace(-0.7, 0.7, 14) / self.span
            fits = max((self._fits(old.fits, f, _FIRST_HARMONICS) for f in across), key=_evidence)
            if _evidence(fits) > _evidence(old.fits) and self._allows(fits[0].frequency):
                old = Hypothesis(fits[0].frequency, fits, self)
        if old.settled or old.evidence < _HOPELESS:
            return old
        new = self._stepped(old, 2 * old.harmonics + 2)
        if new.evidence > old.evidence + 0.5:
            return new
        return replace(max(old, new, key=lambda each: each.evidence), settled=True)

    def _stepped(self, old: Hypothesis, harmonics: int, *, move: bool = True) -> Hypothesis:
        """With a new noise, and the frequency moved by Newton's step or to an exact period."""
        reach = move * 0.5 / self.span / math.sqrt(old.harmonics)
        free = old.frequency + min(max(old.newton[0], -reach), reach)
        if self._allows(old.frequency):
            free = min(max(free, 0.98 * self.lowest), 1.001 * self.highest)
        options = [(0.0, free, 0.0)]
        for unit, likely in self._units:
            times = round(1 / (free * unit))
            if 2 <= times <= (2 * MOST_HARMONICS if likely is _CUSTOMARY else _MOST_NESTED):
                lump = _LIKELY if times in likely else 0.3 / max(times, 8) / self.breadth
                miss = abs(free - (exact := 1 / (times * unit)))
                if miss < 0.5 / self.span and self._allows(exact):
                    odds = math.log(lump / old.peak_prior(old.error)) - (miss / old.error) ** 2 / 2
                    options.append((odds, exact, lump))
        _, frequency, lump = max(options)
        return Hypothesis(frequency, self._fits(old.fits, frequency, harmonics), self, lump)


def _evidence(fits: list[HarmonicFit]) -> float:
    return sum(fit.evidence / fit.record.coverage for fit in fits)


def _affordable(count: int) -> int:
    """The most harmonics that so many samples can pin, and that cost no more than a usual fit."""
    return int(max(min(MOST_HARMONICS * math.sqrt(8192 / count), count / 4, 80), 2))
