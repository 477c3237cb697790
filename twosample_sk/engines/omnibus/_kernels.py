"""A scan over intervals, for batches of splits."""

import math

import numpy as np

from ...core.cells import Splits
from ...core.runtime import kernel
from ...data import Floats, Integers


@kernel
def scan(
    splits: Splits, before: Integers, n_x: int, intervals: Integers, x_log_x: Floats
) -> Floats:
    """Return the largest likelihood-ratio statistic of a run of cells against the rest.

    `before` counts the rows before each cell, and each interval is (first, last + 1).
    `x_log_x` is a table as long as the data, or empty to use Pearson's form instead.
    """
    n_rows, n_lanes = before[-1], len(splits)
    seen = np.zeros((len(before), n_lanes), dtype=np.int64)
    for cell in range(len(before) - 1):
        for lane in range(n_lanes):
            seen[cell + 1, lane] = seen[cell, lane] + splits[lane, cell]
    best, n_y = np.zeros(n_lanes), n_rows - n_x
    for first, stop in intervals:
        size = before[stop] - before[first]
        if len(x_log_x):
            fixed = x_log_x[size] + x_log_x[n_rows - size] - x_log_x[n_rows]
            fixed += x_log_x[n_x] + x_log_x[n_y]
            for lane in range(n_lanes):
                x = seen[stop, lane] - seen[first, lane]
                inside = x_log_x[np.uint64(x)] + x_log_x[np.uint64(size - x)]
                outside = (
                    x_log_x[np.uint64(n_x - x)] + x_log_x[np.uint64(n_y - size + x)]
                )
                best[lane] = max(best[lane], 2 * (inside + outside - fixed))
        else:
            mean = size * (n_x / n_rows)
            sd = math.sqrt(mean * (n_y / n_rows) * (1 - size / n_rows))
            for lane in range(n_lanes):
                z = (seen[stop, lane] - seen[first, lane] - mean) / sd
                best[lane] = max(best[lane], z * z)
    return best
