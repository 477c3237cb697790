"""How a monitor shares alpha among its batches and windows."""

from dataclasses import dataclass, replace

from .check import Check


@dataclass(frozen=True)
class Plan:
    """`windows` are the numbers of batches that are tested together.

    A forecast has an `alarm_rate` in the place of all this, and any other monitor 0.
    """

    horizon: int
    windows: list[int]
    is_rolling: bool
    alarm_rate: float = 0.0

    @property
    def longest(self) -> int:
        return self.windows[-1]

    def settings(self, settings: Check, number: int) -> Check:
        """Return those for a batch, by its number from 1."""
        n_checks = self.horizon * len(self.windows)
        return replace(settings, seed=settings.seed + number, n_checks=n_checks)

    def notes(self, number: int) -> list[str]:
        notes = []
        if self.longest > 1:
            *shorter, longest = map(str, self.windows)
            sizes = " and ".join(filter(None, [", ".join(shorter), longest]))
            notes.append(f"The last {sizes} batches are weighed together.")
        return [*notes, f"Batch {number:,}. {self.about_horizon(number)}"]

    def about_horizon(self, number: int) -> str:
        text = f"P-values allow for a horizon of {self.horizon:,} batches."
        if number <= self.horizon:
            return text
        return (
            f"{text} It has passed, and each further {self.horizon:,} add up to alpha "
            "to the chance of a false alarm. Fit again to start a new horizon."
        )
