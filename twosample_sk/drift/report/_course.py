"""What a report keeps of one batch by itself, to draw a column's course in time."""

import math
from typing import NamedTuple

from ...effects import amount, percent


class Measure(NamedTuple):
    """One figure of the batch, and the range that is ordinary for it."""

    title: str
    value: float
    low: float
    high: float
    is_share: bool
    unit: str | None = None

    @classmethod
    def of(
        cls,
        title: str,
        value: float,
        low: float,
        high: float,
        is_share: bool,
        unit: str | None = None,
    ) -> "Measure":
        # Years of them are saved, so keep no digits that say nothing.
        digits, numbers = 4 if is_share else 12, [value, low, high]
        if not is_share and 0 < high - low < math.inf:
            decimals = max(0, 3 - math.floor(math.log10(high - low)))
            numbers = [round(float(number), decimals) for number in numbers]
        kept = [float(f"{number:.{digits}g}") for number in numbers]
        return cls(title, kept[0], kept[1], kept[2], is_share, unit)

    @property
    def excess(self) -> float:
        """How far it lies outside the range, in widths of that."""
        width = max(
            self.high - self.low, 0.01 if self.is_share else abs(self.high) / 1e6
        )
        return max(0, self.value - self.high, self.low - self.value) / (width or 1)

    def outside(self, is_correlation: bool) -> float:
        """Return its distance outside the range, scaled to [0, 1]."""
        nearest = min(max(self.value, self.low), self.high)
        if is_correlation:
            scale = 2.0
        else:
            scale = 1.0 if self.is_share else max(abs(self.value), abs(nearest))
        return min(1.0, abs(self.value - nearest) / (scale or 1))

    def shown(self, number: float) -> str:
        if self.is_share:
            return percent(number)
        # Enough digits to tell the ends apart, and a value outside from the nearer one.
        gaps = self.high - self.low, self.value - self.high, self.low - self.value
        step = min((gap for gap in gaps if gap > 0), default=0.0)
        return amount(number, step, self.unit)

    @property
    def ordinary(self) -> str:
        return " to ".join(dict.fromkeys(map(self.shown, (self.low, self.high))))


class Course(NamedTuple):
    """A column in one batch alone: its own p-value and effect, verdict and figures.

    Under a forecast it says too if an earlier incident `is_open`, and `slow` is the
    figure of the latest periods that lies furthest from the fitted reference. If
    an incident opens, `lead` has its figure in the latest periods, up to this one.
    """

    pvalue: float
    effect: float
    unusual: bool
    measures: tuple[Measure, ...]
    is_open: bool = False
    slow: Measure | None = None
    lead: tuple[Measure, ...] = ()
