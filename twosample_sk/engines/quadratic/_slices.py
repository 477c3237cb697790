"""Rows in workable units, and random lines through them."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import pdist

from ...core.cells import PooledSample, column_centres_and_scales, shared_work
from ...data import Floats, Indices


def scaled_rows(pooled: PooledSample, standardize: bool) -> tuple[Floats, float]:
    """Return the columns that vary, near 1 in size, and the unit that they are in."""
    values = pooled.values
    varies = (values != values[0]).any(axis=0)
    if not varies.any():
        return np.zeros((len(values), 1)), 1.0
    centres, scales = column_centres_and_scales(pooled)
    if standardize and pooled.n_columns > 1:
        return np.ascontiguousarray(((values - centres) / scales)[:, varies]), 1.0
    # A power of two, so that nothing is rounded and no square overflows.
    unit = math.ldexp(1, math.frexp(scales[varies].max())[1])
    return np.ascontiguousarray(values[:, varies] / unit), unit


def pair_distances(pooled: PooledSample, standardize: bool) -> Floats:
    """Return the condensed distances of `scaled_rows`, once for all who ask."""
    key = "distances", bool(standardize)
    return shared_work(pooled, key, lambda: pdist(scaled_rows(pooled, standardize)[0]))


def random_lines(rng: np.random.Generator, count: int, dimension: int) -> Floats:
    """Return uniform unit vectors, in orthogonal sets to cover the sphere better."""
    if dimension == 1:
        return np.ones((count, 1))
    size = min(count, dimension)
    frames = np.linalg.qr(rng.standard_normal((-(-count // size), dimension, size)))[0]
    return frames.transpose(0, 2, 1).reshape(-1, dimension)[:count]


def projections(rows: Floats, lines: Floats) -> Iterator[Floats]:
    """Yield the rows' positions on each line, a few lines at a time."""
    centred = rows - np.median(rows[:: len(rows) // 1000 + 1], axis=0)
    for start in range(0, len(lines), 8):
        yield from lines[start : start + 8] @ centred.T


def orders_along(rows: Floats, lines: Floats) -> Indices:
    orders = np.empty((len(lines), len(rows)), dtype=np.int32)
    for order, positions in zip(orders, projections(rows, lines), strict=True):
        # One column is sorted as it is, since centring could round values together.
        order[:] = np.argsort(rows[:, 0] if rows.shape[1] == 1 else positions)
    return orders
