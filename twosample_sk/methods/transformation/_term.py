"""One loss, tabulated over the window in which the bootstrap minimises it."""

import numpy as np

from ...data import Floats, Integers
from . import _kernels
from ._alignment import Alignment
from ._kernels import Singles


class Term:
    """`sample` is the one that is set against the first. The orders sort the two."""

    def __init__(
        self,
        alignment: Alignment,
        sample: int,
        x_order: Integers,
        y_order: Integers,
        fine: bool = False,
    ) -> None:
        self.sample, self.x_order, self.y_order = sample, x_order, y_order
        self.x_kept, self.window = alignment.nodes.x_counts, alignment.window(fine)
        counts = alignment.nodes.y_counts(self.window)
        self.gaps = (alignment.nodes.x_cdf - counts / len(y_order)).astype(np.float32)
        used = np.zeros(len(y_order) + 1, dtype=bool)
        used[counts] = True
        self.y_kept = np.flatnonzero(used).astype(np.int32)
        self.slots = (np.cumsum(used, dtype=np.int32) - np.int32(1))[counts]

    def changes(self, draws: list[Singles], steps: Floats, floors: Floats) -> Floats:
        """Return the least loss's rise at each step, or its floor if that is more."""
        errors = self._errors(draws)
        # The step of 0 gives the sample's own loss, by the very same search.
        least = _kernels.least_losses(self.gaps, *errors, np.r_[0, steps])[0]
        rises = least[1:] - least[0]
        if floors.any():
            plain = _kernels.least_losses(self._null_gaps(), *errors, np.ones(1))[0]
            floor = np.where(
                floors[:, None] > 0, (floors * steps**2)[:, None] * plain, -np.inf
            )
            rises = np.maximum(rises, floor)
        return rises

    def stiffness(self, draws: list[Singles], step: float) -> float:
        """Return how much more noise is left after a plain step than after this one."""
        steps = np.array([1, step])
        plain, far = _kernels.least_losses(
            self._null_gaps(), *self._errors(draws), steps
        )[0].mean(axis=1)
        return float(plain / far * step**2) if far > 0 else 1.0

    def refits(self, draws: list[Singles]) -> tuple[Integers, Floats]:
        """Return each bootstrap sample's best place in the window, and its gain."""
        slots, x, y = self._errors(draws)
        middle = [len(self.gaps) // 2]
        least, places = _kernels.least_losses(self.gaps, slots, x, y, np.ones(1))
        fitted = _kernels.least_losses(
            self.gaps[middle], slots[middle], x, y, np.ones(1)
        )[0]
        return places[0], fitted[0] - least[0]

    def _null_gaps(self) -> Singles:
        """As if X were distributed just as the fitted transformation says."""
        return self.gaps - self.gaps[len(self.gaps) // 2]

    def _errors(self, draws: list[Singles]) -> tuple[np.ndarray, Singles, Singles]:
        x_errors = _kernels.ecdf_errors(draws[0], self.x_order, self.x_kept)
        y_errors = _kernels.ecdf_errors(draws[self.sample], self.y_order, self.y_kept)
        return self.slots, x_errors, y_errors
