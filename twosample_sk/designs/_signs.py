"""Differences of paired rows, each as likely under the null as its opposite."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
from sklearn.base import BaseEstimator

from ..core.cells import Splits, into_cells, merge_ties, with_splits
from ..core.runtime import Seed
from ..data import Arguments, Data, Integers, Samples, Table
from ._design import Design, Sampling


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


class Signs(Sampling):
    summary = "flips the signs of paired differences"

    def arguments(self, test: BaseEstimator, X: Data, Y: Data, y: Data) -> Arguments:
        if Y is None and y is None:
            return _AgainstZero.read(X, np.zeros(Table.read(X, "X").shape))
        return super().arguments(test, X, Y, y)

    def samples(self, arguments: Arguments, nan_policy: str) -> Samples:
        return Samples.read(arguments, nan_policy, paired=True)

    def design(self, samples: Samples, random_state: Seed = None) -> Design:
        # Here the label is the sign: turn every row to the same side, and count turns.
        x, y = samples.x, samples.y
        differences = x - y
        # Differences that are equal but for rounding must share a cell in any units.
        noise = np.minimum(1e-15 * (np.abs(x) + np.abs(y)), 1e-10 * np.abs(differences))
        sizes = np.column_stack(list(map(merge_ties, np.abs(differences).T, noise.T)))
        signs = np.sign(differences)
        side = signs[np.arange(len(signs)), np.abs(signs).argmax(axis=1)]
        pooled, cell_of = into_cells(sizes * signs * side[:, None], len(x))
        split = np.bincount(cell_of[side > 0], minlength=pooled.n_cells)
        pooled = with_splits(replace(pooled, n_y=len(y)), SignFlips(pooled.sizes))
        return Design(pooled, split.astype(np.int32)[None])


class _AgainstZero(Arguments):
    """One sample, with a row of zeros as the partner of each row."""

    def pooled(self) -> NoReturn:
        raise ValueError(
            "In a pipeline the sign test needs both X and Y, since a transformer may "
            "move the zero that one sample is compared with."
        )
