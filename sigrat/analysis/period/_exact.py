"""Periods that the data allow to be exactly a calendar's, or a whole number of samples."""

import math
from dataclasses import dataclass, replace

from sigrat.analysis.period._found import FoundPeriod

_DAY, _YEAR = 86400.0, 365.2425 * 86400
_CALENDAR = {
    "1 minute": 60.0, "5 minutes": 300.0, "10 minutes": 600.0, "15 minutes": 900.0,
    "30 minutes": 1800.0, "1 hour": 3600.0, "6 hours": _DAY / 4, "8 hours": _DAY / 3,
    "12 hours": _DAY / 2, "1 day": _DAY, "1 week": 7 * _DAY, "2 weeks": 14 * _DAY,
    "1 month": _YEAR / 12, "3 months": _YEAR / 4, "6 months": _YEAR / 2, "1 year": _YEAR,
}  # fmt: skip
# A round period lies within three standard errors, and these are small enough to single it out:
# 3% for a calendar's, and for whole samples a twentieth of one.
_ERRORS, _CALENDAR_ERROR, _SAMPLE_ERROR = 3.0, 0.03, 0.05


@dataclass(frozen=True)
class RoundPeriods:
    """For times with ``seconds`` to their unit, on a grid of ``step``; zero where there is none."""

    seconds: float
    step: float

    def __call__(self, found: FoundPeriod) -> FoundPeriod:
        """The period made exact, if the data allow that and can tell."""
        found = self._rounded(found)
        if not found.inner:
            return found
        inner, _ = found.nested()
        return replace(found, inner=self._rounded(replace(inner, exact=None)))

    def _rounded(self, found: FoundPeriod) -> FoundPeriod:
        if found.drifts and not found.harmonics:  # It keeps to no beat.
            return found
        options = []
        if self.seconds and found.error < _CALENDAR_ERROR * found.period:
            options += [(name, length / self.seconds) for name, length in _CALENDAR.items()]
        if self.step and (found.whole or found.error < _SAMPLE_ERROR * self.step):
            count = round(found.period / self.step)
            options.append((f"{count} samples", count * self.step))
        for name, period in options:
            shift = period - found.period
            if abs(shift) <= _ERRORS * found.error + 1e-9 * period:
                error = math.hypot(found.error, shift)
                return replace(found, period=period, error=error, exact=name)
        return found
