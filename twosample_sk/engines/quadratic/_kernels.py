"""Sums of distances along a line, for batches of splits."""

import numpy as np

from ...core.runtime import reordering_kernel
from ...data import Floats, Indices, Integers


@reordering_kernel
def line_sums(
    counts: Floats, sizes: Integers, orders: Indices, gaps: Floats
) -> tuple[Floats, Floats]:
    """Return the mean over lines of the distances within each sample, summed.

    `counts` has one cell a row and one split a column, so the inner loop vectorises.
    A gap between neighbours is crossed by every pair with one row on each side of it.
    """
    n_lanes, n_own = counts.shape[1], counts[:, 0].sum()
    n_other = sizes.sum() - n_own
    own, other = np.zeros(n_lanes), np.zeros(n_lanes)
    for line, order in enumerate(orders):
        seen, rows = np.zeros(n_lanes), 0.0
        own_line, other_line = np.zeros(n_lanes), np.zeros(n_lanes)
        for at in range(len(order) - 1):
            cell, gap = order[at], gaps[line, at]
            rows += sizes[cell]
            for lane in range(n_lanes):
                below = seen[lane] + counts[cell, lane]
                seen[lane] = below
                own_line[lane] += gap * below * (n_own - below)
                other_line[lane] += gap * (rows - below) * (n_other - rows + below)
        for lane in range(n_lanes):
            own[lane] += own_line[lane] * 2 / len(orders)
            other[lane] += other_line[lane] * 2 / len(orders)
    return own, other
