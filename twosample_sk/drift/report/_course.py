"""What a report keeps of one batch by itself, to draw a column's course in time."""

from typing import NamedTuple

from ...effects import amount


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
        # A year of them is saved, so keep no digits that say nothing.
        digits = 4 if is_share else 12
        kept = [float(f"{number:.{digits}g}") for number in (value, low, high)]
        return cls(title, kept[0], kept[1], kept[2], is_share, unit)

    @property
    def excess(self) -> float:
        """How far it lies outside the range, in widths of that."""
        width = max(
            self.high - self.low, 0.01 if self.is_share else abs(self.high) / 1e6
        )
        return max(0, self.value - self.high, self.low - self.value) / (width or 1)

    def shown(self, number: float) -> str:
        if not self.is_share:
            return amount(number, self.high - self.low, self.unit)
        return f"{number:.{1 if 0 < min(number, 1 - number) < 0.0995 else 0}%}"

    @property
    def ordinary(self) -> str:
        return " to ".join(dict.fromkeys(map(self.shown, (self.low, self.high))))


class Course(NamedTuple):
    """A column in one batch alone: its own p-value and effect, verdict and figures."""

    pvalue: float
    effect: float
    unusual: bool
    measures: tuple[Measure, ...]
