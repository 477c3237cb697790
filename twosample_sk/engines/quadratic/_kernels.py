"""Sums over pairs of rows, for batches of splits."""

import numpy as np

from ...core.runtime import kernel, reordering_kernel
from ...data import Floats, Indices, Integers

_BITS, _TABLES, _TILE = 5, 4, 128
_PASS = _BITS * _TABLES


@reordering_kernel
def line_sums(
    counts: np.ndarray, sizes: Integers, orders: Indices, gaps: Floats
) -> tuple[Floats, Floats]:
    """Return the mean over lines of the distances within each sample, summed.

    `counts` has one cell a row and one split a column, so the inner loop vectorises.
    A gap between neighbours is crossed by every pair with one row on each side of it.
    """
    n_lanes, n_own = counts.shape[1], float(counts[:, 0].sum())
    n_rows, last = sizes.sum(), orders.shape[1] - 1
    own, other = np.zeros(n_lanes), np.zeros(n_lanes)
    for line, order in enumerate(orders):
        seen, rows, fixed = np.zeros(n_lanes), 0.0, 0.0
        within, linear = np.zeros(n_lanes), np.zeros(n_lanes)
        # Two gaps at a time halve the loads and stores. An odd one out has a gap of 0.
        for at in range(0, last, 2):
            first, second = counts[order[at]], counts[order[at + 1]]
            gap, next_gap = gaps[line, at], gaps[line, at + 1] if at + 1 < last else 0.0
            passed = rows + sizes[order[at]]
            rows = passed + sizes[order[at + 1]]
            # The other sample's sum is this one's, and a line in the count.
            fixed += gap * passed * (n_rows - n_own - passed)
            fixed += next_gap * rows * (n_rows - n_own - rows)
            slope, next_slope = (
                gap * (2 * passed - n_rows),
                next_gap * (2 * rows - n_rows),
            )
            for lane in range(n_lanes):
                x = seen[lane] + first[lane]
                seen[lane] = next_x = x + second[lane]
                within[lane] += gap * x * (n_own - x) + next_gap * next_x * (
                    n_own - next_x
                )
                linear[lane] += slope * x + next_slope * next_x
        for lane in range(n_lanes):
            own[lane] += within[lane] * 2 / len(orders)
            other[lane] += (within[lane] + linear[lane] + fixed) * 2 / len(orders)
    return own, other


@kernel
def subset_forms(matrix: Floats, chosen: np.ndarray) -> Floats:
    """Return the sum of a symmetric matrix over the chosen rows and columns, by lane.

    The 32 sums of any five rows go into a table, so that one lookup adds five rows.
    """
    n_rows, n_lanes = chosen.shape
    keys = np.zeros((-(-n_rows // _PASS) * _TABLES, n_lanes), dtype=np.uint8)
    for row in range(n_rows):
        key, bit = keys[row // _BITS], np.uint8(1 << row % _BITS)
        for lane in range(n_lanes):
            key[lane] += chosen[row, lane] * bit
    tables, sums = np.zeros((_TABLES, 2**_BITS, _TILE)), np.empty((n_lanes, _TILE))
    values = np.zeros(n_lanes)
    for start in range(0, n_rows, _TILE):
        width, sums[:] = min(_TILE, n_rows - start), 0
        # The rows above a tile of columns count twice, and those below it not at all.
        for first in range(0, start + width, _PASS):
            for row in range(first, min(first + _PASS, n_rows)):
                table, size = tables[(row - first) // _BITS], 1 << row % _BITS
                entries, times = (
                    matrix[row, start:],
                    (row < start) + (row < start + width),
                )
                for subset in range(size):
                    without, including = table[subset], table[subset + size]
                    for k in range(width):
                        including[k] = without[k] + times * entries[k]
            key = keys[first // _BITS :]
            for lane, total in enumerate(sums):
                a, b = tables[0, key[0, lane]], tables[1, key[1, lane]]
                c, d = tables[2, key[2, lane]], tables[3, key[3, lane]]
                for k in range(width):
                    total[k] += (a[k] + b[k]) + (c[k] + d[k])
        for k in range(width):
            for lane in range(n_lanes):
                values[lane] += sums[lane, k] * chosen[start + k, lane]
    return values
