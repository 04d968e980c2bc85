"""What the period search returns."""

from dataclasses import dataclass, field, replace

import numpy as np

from sigrat.models import Tracked


@dataclass(frozen=True, eq=False)
class FoundPeriod:
    """A period with its standard error; for a cycle that ``drifts``, the mean period."""

    period: float
    error: float
    false_alarm: float | None
    variance: float
    height: float
    """The cycle's range. It and the variance are relative to the record's spread."""
    harmonics: int = 0
    """Those that its steady fold needs; none if it keeps to no steady beat."""
    timing: Tracked | None = None
    events: np.ndarray | None = None
    """The times of the events by which the repetitions were found."""
    channel: int = 0
    """The one in which the timing was followed."""
    whole: bool = False
    """Whether a whole number of samples is the likeliest period."""
    burst: float | None = None
    """If only the envelope repeats, a time at which it peaks."""
    inner: "FoundPeriod | None" = None
    """A quicker cycle within this one, as a day is within a week."""
    counted: bool = True
    """Whether it is certain how many cycles the record's gaps hold."""
    exact: str | None = None
    rivals: list[tuple[float, float]] = field(default_factory=list)
    """Other periods, with the log of how many times less likely each is."""

    @property
    def drifts(self) -> bool:
        return self.timing is not None

    def nested(self) -> tuple["FoundPeriod", int]:
        """The inner cycle as an exact part of this period, and how many times it goes into it."""
        assert self.inner is not None
        times = round(self.period / self.inner.period)
        return replace(self.inner, period=self.period / times, error=self.error / times), times

    def in_units(self, origin: float, unit: float) -> "FoundPeriod":
        """For the times ``origin + unit * t``."""
        timing = self.timing
        return replace(
            self,
            period=self.period * unit,
            error=self.error * unit,
            timing=timing
            and replace(timing, starts=origin + unit * timing.starts, period=unit * timing.period),
            events=None if self.events is None else origin + unit * self.events,
            burst=None if self.burst is None else origin + unit * self.burst,
            inner=self.inner and self.inner.in_units(origin, unit),
            rivals=[(period * unit, odds) for period, odds in self.rivals],
        )
