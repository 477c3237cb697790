"""A column of the reference and of a batch, reduced to counts in shared cells."""

from dataclasses import dataclass

import numpy as np

from ..core import PooledSample
from ..core._cells import pool_into_cells
from ..core._types import Floats, Integers, Splits
from ..methods.omnibus._column import BINS
from ._table import MIN_ROWS
from ._values import Categories, Numbers, Values


@dataclass(frozen=True, eq=False)
class Tally:
    """The reference is sample X. `pooled` is None if either has too few known values.

    `distance` is the largest gap between the distribution functions or, for categories,
    the total variation. `categories` names the cells.
    """

    n_rows: tuple[int, int]
    n_known: tuple[int, int]
    pooled: PooledSample | None
    split: Splits
    distance: float
    categories: tuple[str, ...] | None = None

    @property
    def missing_shares(self) -> tuple[float, float]:
        (known_x, known_y), (n_x, n_y) = self.n_known, self.n_rows
        return 1 - known_x / n_x, 1 - known_y / n_y

    @property
    def counts(self) -> tuple[Integers, Integers]:
        """The rows of the reference and of the batch in each cell."""
        assert self.pooled is not None
        return self.split[0].astype(np.int64), self.pooled.sizes - self.split[0]

    @property
    def effect(self) -> float:
        before, after = self.missing_shares
        return max(self.distance, abs(after - before))

    @classmethod
    def of(cls, reference: Values, batch: Values) -> "Tally":
        n_rows = len(reference), len(batch)
        if isinstance(reference, Categories) and isinstance(batch, Categories):
            return cls.of_categories(n_rows, reference.counts(), batch.counts())
        assert isinstance(reference, Numbers)
        assert isinstance(batch, Numbers)
        return cls.of_numbers(n_rows, reference.known(), batch.known())

    @classmethod
    def of_numbers(cls, n_rows: tuple[int, int], x: Floats, y: Floats) -> "Tally":
        if min(len(x), len(y)) < MIN_ROWS:
            return cls(n_rows, (len(x), len(y)), None, np.empty((1, 0), np.int32), 0.0)
        x, y = np.sort(x), np.sort(y)
        cells = pool_into_cells(x[:, None], y[:, None], BINS)
        return cls(n_rows, (len(x), len(y)), *cells, largest_gap(x, y))

    @classmethod
    def of_categories(
        cls, n_rows: tuple[int, int], x: dict[str, int], y: dict[str, int]
    ) -> "Tally":
        names = tuple(sorted(x.keys() | y.keys()))
        in_x, in_y = (
            np.array([c.get(n, 0) for n in names], dtype=np.int64) for c in (x, y)
        )
        n_x, n_y, split = int(in_x.sum()), int(in_y.sum()), in_x.astype(np.int32)[None]
        if min(n_x, n_y) < MIN_ROWS:
            return cls(n_rows, (n_x, n_y), None, split, 0.0, names)
        pooled = PooledSample(
            np.arange(float(len(names)))[:, None], in_x + in_y, n_x, n_y
        )
        distance = min(1.0, float(np.abs(in_x / n_x - in_y / n_y).sum() / 2))
        return cls(n_rows, (n_x, n_y), pooled, split, distance, names)


def largest_gap(x: Floats, y: Floats) -> float:
    """Return the largest gap between the distribution functions of sorted samples."""
    return max(_largest_lead(x, y), _largest_lead(y, x))


def _largest_lead(x: Floats, y: Floats) -> float:
    # X's function leads most at one of X's own values, and there at the last of a tie.
    behind = np.searchsorted(y, x, side="right") / len(y)
    return float(np.max(np.arange(1, len(x) + 1) / len(x) - behind))
