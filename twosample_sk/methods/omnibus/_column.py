"""Eight statistics of one column, each on the scale of a chi-square."""

from functools import lru_cache
from types import MappingProxyType

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from numpy.polynomial.legendre import legvander
from scipy.special import ndtri, xlogy

from ...core import PooledSample
from ...core._cells import into_cells, regroup
from ...core._types import Floats, Integers, Splits
from ._kernels import scan
from ._scores import mid_levels, orthonormal, standardised, z_factor

# The narrowest interval spans at least six bins, and the outer bins are tiny.
BINS = 160

# Places among the statistics.
ANDERSON_DARLING = 0
NORMAL_SCORES = 1
FINE_WAVES = 3
VARIANCE = 4
INTERVALS = 6
ENDS = 7

# Past this many rows, counts are large enough to do without a table of logarithms.
_MAX_TABLE = 100_000


class ColumnMembers:
    """The statistics of one value for each cell of a pooled sample.

    `head_starts` names them, with what is added to the score of each. The first gets
    one because plain shifts are the commonest change, and only it is made for them.
    """

    head_starts = MappingProxyType(
        {
            "anderson_darling": 0.7,
            "normal_scores": 0,
            "coarse_waves": 0,
            "fine_waves": 0,
            "variance": 0,
            "truncated_means": 0,
            "intervals": 0,
            "ends": 0,
        }
    )
    tolerance = 1e-8

    def __init__(self, pooled: PooledSample, values: Floats) -> None:
        column, self.cell_of = into_cells(
            values[:, None], pooled.n_x, BINS, pooled.sizes
        )
        self.n_x, sizes = column.n_x, column.sizes
        levels = mid_levels(sizes)
        x = column.values[:, 0] - column.values[np.searchsorted(levels, 0.5 - 1e-9), 0]
        x /= np.abs(x).max() or 1
        upper, lower = (
            np.interp(p, levels, x) for p in ([0.5, 0.8, 0.95], [0.5, 0.2, 0.05])
        )
        raw = [
            x[:, None] ** 2,
            (x[:, None] - upper).clip(0),
            (lower - x[:, None]).clip(0),
        ]
        rank_scores, self.runs = _of_ranks(tuple(sizes.tolist()))
        value_scores = standardised(np.hstack(raw), sizes)
        self.scores = np.hstack([rank_scores, value_scores]) * z_factor(column)
        self.before = np.concatenate([[0], np.cumsum(sizes)])

    def evaluate(self, splits: Splits) -> Floats:
        """Return one column for each of `head_starts`."""
        counts = regroup(splits, self.cell_of, len(self.scores))
        squares = np.square(counts.astype(np.float64) @ self.scores)
        values = np.empty((len(splits), len(self.head_starts)))
        values[:, :5] = squares[:, :29] @ _SUMS
        values[:, 5] = squares[:, 29:].max(axis=1)
        table = x_log_x(int(self.before[-1]))
        for index, runs in enumerate(self.runs, start=INTERVALS):
            values[:, index] = scan(counts, self.before, self.n_x, runs, table)
        return values


@lru_cache(maxsize=16)
def _of_ranks(cell_sizes: tuple[int, ...]) -> tuple[Floats, list[Integers]]:
    """Return the scores and the runs that all columns with these cells share."""
    sizes = np.array(cell_sizes, dtype=np.int64)
    levels = mid_levels(sizes)
    scores = [
        orthonormal(legvander(2 * levels - 1, 8)[:, 1:].astype(float), sizes),
        orthonormal(hermevander(ndtri(levels), 4)[:, 1:], sizes),
        standardised(np.cos(np.pi * np.outer(levels, np.arange(1, 17))), sizes),
    ]
    ends = np.geomspace(min(5 / sizes.sum(), 0.25), 0.25, 12)
    tails = np.r_[np.c_[0 * ends, ends], np.c_[1 - ends, 1 + 0 * ends]]
    return np.hstack(scores), [_runs(levels, _WINDOWS), _runs(levels, tails)]


def _sums() -> Floats:
    """Return the weight of each squared score in the first five statistics."""
    weights, degrees = np.zeros((29, 5)), np.arange(1, 9)
    weights[:8, 0] = 2 / (degrees * (degrees + 1))
    weights[8:12, 1] = weights[12:20, 2] = weights[12:28, 3] = weights[28, 4] = 1
    return weights


_SUMS = _sums()
# A quarter, an eighth and a sixteenth of the data, in steps of a quarter of that.
_WINDOWS = np.array(
    [(k / (4 * n), k / (4 * n) + 1 / n) for n in (4, 8, 16) for k in range(4 * n - 3)]
)


def _runs(levels: Floats, spans: Floats) -> Integers:
    """Return the distinct runs of cells whose middles lie in these spans of levels."""
    first, stop = np.searchsorted(levels, spans).T
    proper = (first < stop) & (stop - first < len(levels))
    keys = np.unique(first[proper] * (BINS + 1) + stop[proper])
    return np.column_stack(np.divmod(keys, BINS + 1))


@lru_cache(maxsize=8)
def x_log_x(n_rows: int) -> Floats:
    counts = np.arange(n_rows + 1 if n_rows <= _MAX_TABLE else 0)
    return xlogy(counts, counts)
