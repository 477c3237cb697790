"""Rows that come in pairs: how they are read, and how they are resampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._cells import PooledSample
from ._forms import Arguments, second_argument
from ._samples import Samples, complete_rows, require_pairs
from ._tables import Table, as_numbers, as_table, column_names, columns_of
from ._types import Data, Floats, Integers, Splits


class RowByRow(Arguments):
    """X and Y of any widths, where row i of one belongs to row i of the other."""

    @classmethod
    def read(cls, X: Data, Y: Data, alias: Data = None) -> "RowByRow":
        advice = "Pass X and Y, each 1-D or 2-D, with one row for each subject."
        x, y = as_table(X, "X"), as_table(second_argument(Y, alias, advice), "Y")
        if not {len(x.shape), len(y.shape)} <= {1, 2}:
            raise ValueError(f"X has shape {x.shape} and Y {y.shape}. {advice}")
        require_pairs(len(x), len(y))
        return cls(x, y)

    def pooled(self) -> tuple[Table, NDArray[Any]]:
        """Return X for a pipeline to transform, and Y to hand on as it is."""
        x = (
            self.x[:, None]
            if isinstance(self.x, np.ndarray) and self.x.ndim == 1
            else self.x
        )
        return x, np.column_stack(columns_of(self.y))

    def pairs(self, nan_policy: str) -> Samples:
        x, y = as_numbers(self.x, "X"), as_numbers(self.y, "Y")
        keep = complete_rows(x, self.x, "X", nan_policy)
        keep &= complete_rows(y, self.y, "Y", nan_policy)
        return Samples([x[keep], y[keep]], column_names(self.x), int(np.sum(~keep)))


@dataclass(frozen=True, eq=False)
class Unpaired(PooledSample):
    """X's rows (`values`) and Y's (`partners`), each sorted, so the pairing is lost."""

    partners: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats) -> tuple["Unpaired", Splits]:
        """Also return the observed pairing: the index in `partners` for each row."""
        by_x = np.lexsort(np.hstack([x, y]).T[::-1])
        x, y = x[by_x], y[by_x]
        by_y = np.lexsort(y.T[::-1])
        rows = cls(x, np.ones(len(x), dtype=np.int64), len(x), len(y), y[by_y])
        return rows, np.argsort(by_y).astype(np.int32)[None]


@dataclass(frozen=True)
class Pairings:
    """All the ways to give each row of X one row of Y."""

    width: int

    def count(self, limit: int) -> int | None:
        count = 1
        for factor in range(2, self.width + 1):
            count *= factor
            if count > limit:
                return None
        return count

    def draw(self, rng: np.random.Generator, size: int) -> Splits:
        ordered = np.tile(np.arange(self.width, dtype=np.int32), (size, 1))
        return rng.permuted(ordered, axis=1, out=ordered)

    def enumerate(self, start: int, size: int) -> Splits:
        # Each digit of the number, in a mixed base, ranks a row among the earlier ones.
        numbers = np.arange(start, start + size)
        pairings = np.zeros((size, self.width), dtype=np.int32)
        for row in range(1, self.width):
            numbers, pairings[:, row] = np.divmod(numbers, row + 1)
            pairings[:, :row] += pairings[:, :row] >= pairings[:, [row]]
        return pairings


@dataclass(frozen=True, eq=False)
class SignFlips:
    """All the ways to sign the rows. A split counts the positive rows of each cell."""

    sizes: Integers

    @property
    def width(self) -> int:
        return len(self.sizes)

    def count(self, limit: int) -> int | None:
        n_rows = int(self.sizes.sum())
        return 2**n_rows if n_rows < int(limit).bit_length() else None

    def draw(self, rng: np.random.Generator, size: int) -> Splits:
        if self.sizes.max() == 1:  # far quicker than a binomial draw
            return rng.integers(2, size=(size, self.width), dtype=np.int32)
        return rng.binomial(self.sizes, 0.5, (size, self.width)).astype(np.int32)

    def enumerate(self, start: int, size: int) -> Splits:
        bits = (
            np.arange(start, start + size)[:, None] >> np.arange(self.sizes.sum()) & 1
        )
        first_rows = np.cumsum(self.sizes) - self.sizes
        return np.add.reduceat(bits, first_rows, axis=1).astype(np.int32)
