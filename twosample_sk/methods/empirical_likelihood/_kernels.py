"""Sums of log spacings, for batches of splits.

For one sample and a window r, the sum runs over its rows i of the log of the pooled
ranks between its rows i - r and i + r, with both held to the ends of the sample.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.cells import Splits
from ...core.runtime import kernel, reordering_kernel
from ...data import Floats, Indices, Integers
from ...engines.pursuit import SweepMaxima, Sweeps


class Layout(NamedTuple):
    """Both samples' ranks share an array, as do their windows: X's first, then Y's."""

    first_row: Integers  # [0, n_x, n_rows]
    first_window: Integers  # the same, for `windows`
    windows: Integers
    constants: Floats  # for each window, the part of the statistic free of the ranks
    logs: Floats  # logs[k] is log k


@kernel
def statistics(splits: Splits, sizes: Integers, layout: Layout) -> Floats:
    values = np.empty(len(splits))
    ranks = np.empty(layout.first_row[2], dtype=np.int32)
    row_at, terms = np.empty_like(ranks), np.empty(len(layout.windows))
    for index, split in enumerate(splits):
        _deal(split, sizes[index % len(sizes)], layout.first_row[1], ranks, row_at)
        _fill_terms(ranks, layout, terms)
        values[index] = _total(terms, layout.first_window[1])
    return values


@kernel
def _deal(
    split: Splits, sizes: Integers, n_x: int, ranks: Indices, row_at: Indices
) -> None:
    """Give each row a rank. In a block of ties, X's rows spread evenly among Y's."""
    rank, next_x, next_y = 0, 0, n_x
    if len(split) == len(ranks):
        for rank, is_x in enumerate(split):
            row = next_y + is_x * (next_x - next_y)
            ranks[np.uint64(row)], row_at[rank] = rank, row
            next_x, next_y = next_x + is_x, next_y + 1 - is_x
        return
    for cell in range(len(split)):
        size = sizes[cell]
        owed = size
        for _ in range(size):
            owed += 2 * split[cell]
            is_x = owed >= 2 * size
            row = next_x if is_x else next_y
            ranks[np.uint64(row)], row_at[rank] = rank, row
            owed -= 2 * size * is_x
            rank, next_x, next_y = rank + 1, next_x + is_x, next_y + 1 - is_x


@reordering_kernel
def _log_gaps(upper: Floats, lower: Floats, run: int) -> float:
    # A sum of logarithms is the logarithm of a product, which vectorises.
    total = 0.0
    for start in range(0, len(upper), run):
        high, low, product = upper[start : start + run], lower[start : start + run], 1.0
        for row in range(len(high)):
            product *= high[row] - low[row]
        total += math.log(product)
    return total


@kernel
def _fill_terms(ranks: Indices, layout: Layout, terms: Floats) -> None:
    for sample in range(2):
        own = ranks[layout.first_row[sample] : layout.first_row[sample + 1]]
        first, stop = layout.first_window[sample], layout.first_window[sample + 1]
        n, widest = len(own), layout.windows[stop - 1]
        # In this unit the gaps are near 1, so that a long run multiplies in range.
        shortest = min(layout.windows[first], n - 1)
        bits = round(math.log2(shortest * len(ranks)) / 2)
        unit, run = 0.5**bits, int(1000 / (math.log2(len(ranks) / shortest) / 2 + 0.5))
        # Repeating the end ranks holds every window to the sample with no test.
        padded = np.empty(n + 2 * widest)
        padded[:widest], padded[widest + n :] = own[0] * unit, own[-1] * unit
        middle = padded[widest:]
        for row in range(n):
            middle[row] = own[row] * unit
        for w in range(first, stop):
            up, down = widest + layout.windows[w], widest - layout.windows[w]
            gaps = _log_gaps(
                padded[up : up + n], padded[down : down + n], run // 32 * 32
            )
            terms[w] = layout.constants[w] - gaps - n * bits * math.log(2)


@kernel
def _total(terms: Floats, n_x_windows: int) -> float:
    least_x = least_y = np.inf
    for w in range(n_x_windows):
        least_x = min(least_x, terms[w])
    for w in range(n_x_windows, len(terms)):
        least_y = min(least_y, terms[w])
    return least_x + least_y


@kernel
def sweep(
    splits: Splits, sizes: Integers, sweeps: Sweeps, layout: Layout
) -> SweepMaxima:
    """Maximise over the sweeps: only a swap across samples changes anything."""
    first_row, first_window, windows = layout[:3]
    orders, starts, positions, settled = sweeps
    best = np.full(len(splits), -np.inf)
    places = np.zeros((len(splits), 2), dtype=np.int64)
    ranks = np.empty(first_row[2], dtype=np.int32)
    row_at, terms, n_x = np.empty_like(ranks), np.empty(len(windows)), first_row[1]
    in_x = np.empty(len(sizes), dtype=np.int32)
    widths, ends = np.empty_like(sizes), np.empty_like(sizes)
    for index, split in enumerate(splits):
        for sweep, order in enumerate(orders):
            end = 0
            for at, cell in enumerate(order):  # whole-array steps are slow to compile
                end += sizes[cell]
                in_x[at], widths[at], ends[at] = split[cell], sizes[cell], end
            _deal(in_x, widths, n_x, ranks, row_at)
            _fill_terms(ranks, layout, terms)
            changed, first = True, starts[sweep]
            for step in range(first - 1, starts[sweep + 1]):
                if step >= first:
                    # Two cells pass each other one pair of neighbouring rows at a time.
                    at = positions[step]
                    left, right = widths[at], widths[at + 1]
                    for mover in range(ends[at], ends[at] + right):
                        for rank in range(mover, mover - left, -1):
                            low, high = row_at[rank - 1], row_at[rank]
                            if (low < n_x) == (high < n_x):
                                continue
                            row_at[rank - 1], row_at[rank], changed = high, low, True
                            _move(ranks, low, rank, layout, terms)
                            _move(ranks, high, rank - 1, layout, terms)
                    widths[at], widths[at + 1] = right, left
                    ends[at] += right - left
                if changed and (step < first or settled[step]):
                    value, changed = _total(terms, first_window[1]), False
                    if value > best[index]:
                        best[index] = value
                        places[index, 0], places[index, 1] = sweep, step + 1
    return best, places


@kernel
def _move(ranks: Indices, row: int, new: int, layout: Layout, terms: Floats) -> None:
    """Move one row's rank, and update the few spacings that end on it."""
    sample = int(row >= layout.first_row[1])
    lowest, highest = layout.first_row[sample], layout.first_row[sample + 1] - 1
    old, logs = ranks[row], layout.logs
    for w in range(layout.first_window[sample], layout.first_window[sample + 1]):
        window, change = layout.windows[w], 0.0
        if lowest < row < highest:
            if row - window >= lowest:
                below = ranks[np.uint64(max(row - 2 * window, lowest))]
                change += logs[np.uint64(new - below)] - logs[np.uint64(old - below)]
            if row + window <= highest:
                above = ranks[np.uint64(min(row + 2 * window, highest))]
                change += logs[np.uint64(above - new)] - logs[np.uint64(above - old)]
        else:  # an end row also closes every window that runs past it
            inward, last = (1 if row == lowest else -1), highest - lowest
            for centre in range(min(window, last) + 1):
                other = ranks[row + inward * min(centre + window, last)]
                change += logs[abs(other - new)] - logs[abs(other - old)]
        terms[w] -= change
    ranks[row] = new
