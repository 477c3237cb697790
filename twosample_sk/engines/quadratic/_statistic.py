"""A statistic that is linear in the sums over pairs within and between the samples."""

from typing import NamedTuple

import numpy as np

from ...core.cells import PooledSample, Splits
from ...core.protocols import SplitStatistic
from ...data import Floats
from ._sums import PairSums


class Weights(NamedTuple):
    """Those of the sums within X, within Y, and from X to Y."""

    xx: float
    yy: float
    xy: float = 0.0
    constant: float = 0.0

    @classmethod
    def of_means(cls, pooled: PooledSample, factor: float) -> "Weights":
        """`factor` times (twice the mean between the samples, less those within)."""
        m, n = pooled.n_x, pooled.n_y
        return cls(
            -factor / (m * (m - 1)), -factor / (n * (n - 1)), 2 * factor / (m * n)
        )


class QuadraticStatistic(SplitStatistic):
    """`typical` is the size of one pair's term, in the units of the statistic."""

    def __init__(
        self,
        pooled: PooledSample,
        sums: PairSums,
        weights: Weights,
        typical: float,
        n_slices: int | None,
    ) -> None:
        self.sums, self.weights, self.n_slices = sums, weights, n_slices
        # The sum between the samples is what the others leave of the total.
        lopsided = pooled.n_rows / min(pooled.n_x, pooled.n_y)
        super().__init__(pooled, typical * (1 + lopsided / 100))

    def evaluate(self, splits: Splits) -> Floats:
        return self.of_counts(splits.astype(np.float64))

    def of_counts(self, counts: Floats) -> Floats:
        # Count the smaller sample, whose sum would otherwise be lost to cancellation.
        if self.pooled.n_x <= self.pooled.n_y:
            xx, yy = self.sums.within(counts)
        else:
            yy, xx = self.sums.within(self.pooled.sizes - counts)
        xy, weights = (self.sums.total - xx - yy) / 2, self.weights
        return weights.xx * xx + weights.yy * yy + weights.xy * xy + weights.constant
