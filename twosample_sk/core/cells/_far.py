"""Values so far out that a statistic of the values sees little else."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ._pooled import PooledSample
from ._robust import column_centres_and_scales
from ._splits import Splits

_PLAIN = 1e-3


@dataclass(frozen=True, eq=False)
class FarValues:
    pooled: PooledSample
    note: str

    @classmethod
    def of(cls, pooled: PooledSample, one: float, several: float) -> "FarValues | None":
        """They are too far if one row is, or two are, beyond so many robust scales."""
        centres, scales = column_centres_and_scales(pooled)
        ends = np.array([pooled.values.min(axis=0), pooled.values.max(axis=0)])
        if (np.abs(ends - centres) / scales).max() <= min(one, several):
            return None
        sizes = np.abs(pooled.values - centres) / scales
        by_row = sizes.max(axis=1)
        if by_row.max() <= one and pooled.sizes[by_row > several].sum() < 2:
            return None
        value = pooled.values.flat[sizes.argmax()]
        return cls(
            pooled, f"far values, such as {value:.6g}, leave this test little power"
        )

    def hide_a_change(self, split: Splits) -> str:
        """Return a warning if a column's ranks plainly differ, by the KS test."""
        pooled, gaps = self.pooled, []
        weights = split[0] / pooled.n_x - (pooled.sizes - split[0]) / pooled.n_y
        for column in pooled.values.T:
            by_value = np.bincount(np.unique(column, return_inverse=True)[1], weights)
            gaps.append(np.abs(by_value.cumsum()).max())
        rate = (pooled.n_x * pooled.n_y / pooled.n_rows) ** 0.5
        if len(gaps) * special.kolmogorov(rate * max(gaps)) > _PLAIN:
            return ""
        return (
            "No difference was detected, but far values leave this test little power, "
            "and the ranks plainly differ. Clip or remove the outliers that the "
            "result's notes name, or use AggregatedTest, which they cannot blind."
        )
