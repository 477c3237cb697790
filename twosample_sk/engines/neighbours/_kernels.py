"""Sums over neighbours, for many splits side by side."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import kernel
from ...data import Floats, Indices, Integers

# One cell a row and one split a column, so that the inner loops vectorise.
Lanes: TypeAlias = NDArray[np.float32]


@kernel
def spread(mass: Lanes, starts: Integers, links: Integers, weights: Lanes) -> Lanes:
    """Multiply by a sparse matrix, given by rows."""
    moved = np.zeros_like(mass)
    for row in range(len(mass)):
        total = moved[row]
        for link in range(starts[row], starts[row + 1]):
            other, weight = mass[links[link]], weights[link]
            for lane in range(len(total)):
                total[lane] += weight * other[lane]
    return moved


@kernel
def ball_sums(
    values: Lanes, neighbours: Indices, sizes: Integers
) -> tuple[Lanes, Lanes]:
    """For nested balls of these sizes about each cell, return two things a lane.

    One adds up each cell's value times the sum in its ball. The other is the largest
    square of that sum, with the cell, added to the like for the ball before.
    """
    n_lanes = values.shape[1]
    products, largest = np.zeros((2, len(sizes), n_lanes), dtype=np.float32)
    total, before = np.zeros((2, n_lanes), dtype=np.float32)
    for cell in range(len(values)):
        own, start = values[cell], 0
        total[:], before[:] = 0, 0
        for ball in range(len(sizes)):
            for place in range(start, sizes[ball]):
                other = values[neighbours[cell, place]]
                for lane in range(n_lanes):
                    total[lane] += other[lane]
            start, product, most = sizes[ball], products[ball], largest[ball]
            for lane in range(n_lanes):
                product[lane] += own[lane] * total[lane]
                inside = total[lane] + own[lane]
                tapered, before[lane] = inside + before[lane], inside
                most[lane] = max(most[lane], tapered * tapered)
    return products, largest


@kernel
def smallest(values: Floats, found: Indices, least: Floats) -> None:
    """Fill in the places of each row's smallest values, and those values, in order."""
    count, width = found.shape[1], values.shape[1]
    minima = np.empty(min(width, 2 * count + 16))
    places, kept = np.empty(width + 1, np.int32), np.empty(width)
    for index, row in enumerate(values):
        # Few values are below the count-th smallest of the minima of some combs.
        minima[:] = row[: len(minima)]
        for start in range(len(minima), width, len(minima)):
            part = row[start : start + len(minima)]
            for k in range(len(part)):
                minima[k] = min(minima[k], part[k])
        bound = np.inf
        for value in minima:
            if value < bound and _count_at_most(minima, value) >= count:
                bound = value
        size = 0
        for k in range(width):
            places[np.uint64(size)] = k
            size += row[k] <= bound
        for k in range(size):
            kept[k] = row[places[k]]
        for k in range(size):  # ties go by their places
            rank = _count_at_most(kept[:k], kept[k]) + _count_below(
                kept[k + 1 : size], kept[k]
            )
            if rank < count:
                found[index, rank], least[index, rank] = places[k], kept[k]


@kernel
def _count_at_most(values: Floats, bound: float) -> int:
    count = 0
    for k in range(len(values)):
        count += values[k] <= bound
    return count


@kernel
def _count_below(values: Floats, bound: float) -> int:
    count = 0
    for k in range(len(values)):
        count += values[k] < bound
    return count
