"""A column of the reference and of a batch, reduced to counts in shared cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.cells import PooledSample
from ...data import Floats, Integers
from ...designs import Design
from ._bounds import tail_bounds
from ._effect import total_variation

MIN_ROWS = 2
# A share is said to have changed if chance moves it so far this rarely.
NOTABLE = 0.005


@dataclass(frozen=True, eq=False)
class Tally:
    """The reference is sample X. `design` is None if either has too few known values.

    `distance` is the effect among the known values. `categories` names the cells.
    """

    n_rows: tuple[int, int]
    n_known: tuple[int, int]
    design: Design | None = None
    distance: float = 0.0
    categories: tuple[str, ...] = ()

    @classmethod
    def of_counts(
        cls,
        n_rows: tuple[int, int],
        in_x: Integers,
        in_y: Integers,
        values: Floats,
        distance: Callable[[Integers, Integers], float],
    ) -> "Tally":
        """`values` stand for the cells, and `distance` takes both sides' counts."""
        n_x, n_y = int(in_x.sum()), int(in_y.sum())
        if min(n_x, n_y) < MIN_ROWS:
            return cls(n_rows, (n_x, n_y))
        pooled = PooledSample(values[:, None], in_x + in_y, n_x, n_y)
        design = Design(pooled, in_x.astype(np.int32)[None])
        return cls(n_rows, (n_x, n_y), design, distance(in_x, in_y))

    @property
    def missing_shares(self) -> tuple[float, float]:
        (known_x, known_y), (n_x, n_y) = self.n_known, self.n_rows
        return 1 - known_x / n_x, 1 - known_y / n_y

    @property
    def counts(self) -> tuple[Integers, Integers]:
        """The rows of the reference and of the batch in each cell."""
        assert self.design is not None
        in_x = self.design.observed[0].astype(np.int64)
        return in_x, self.design.pooled.sizes - in_x

    @property
    def has_gaps(self) -> bool:
        return self.n_known != self.n_rows

    @property
    def bound_of_gaps(self) -> float:
        """A valid p-value for the missing shares."""
        missing = np.subtract(self.n_rows, self.n_known)
        bound = tail_bounds(missing[:1], missing.sum(keepdims=True), *self.n_rows)
        return float(bound[0])

    @property
    def gaps_differ(self) -> bool:
        return self.bound_of_gaps < NOTABLE

    @cached_property
    def effect(self) -> float:
        if not self.has_gaps:
            return self.distance
        counts = np.column_stack([self.n_known, np.subtract(self.n_rows, self.n_known)])
        return max(self.distance, total_variation(*counts))
