"""Scores of cells, scaled so that their sum over X is a z-value under permutation."""

import math

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ...core.cells import PooledSample
from ...data import Floats, Integers


def mid_levels(sizes: Integers | Floats) -> Floats:
    """Return the pooled quantile at the middle of each of some sorted cells."""
    return (np.cumsum(sizes) - sizes / 2) / sizes.sum()


def column_levels(values: Floats, sizes: Integers) -> Floats:
    """Return each value's pooled quantile within its column."""
    levels = np.empty(values.shape)
    for index, column in enumerate(values.T):
        cell_of = np.unique(column, return_inverse=True)[1]
        levels[:, index] = mid_levels(np.bincount(cell_of, sizes))[cell_of]
    return levels


def normal_scores(pooled: PooledSample) -> Floats:
    """Replace each column by the normal quantiles of its ranks, standardised."""
    levels = column_levels(pooled.values, pooled.sizes)
    return standardised(ndtri(levels, out=levels), pooled.sizes)


def row_scores(rows: Floats) -> Floats:
    """The like for plain rows, with van der Waerden's levels."""
    scores = ndtri(rankdata(rows, axis=0) / (len(rows) + 1))
    return standardised(scores, np.ones(len(rows), dtype=np.int64))


def standardised(scores: Floats, sizes: Integers) -> Floats:
    """Give each column mean 0 and variance 1, in place. A constant one becomes 0."""
    shares = sizes / sizes.sum()
    size = np.maximum(scores.max(axis=0, initial=0), -scores.min(axis=0, initial=0))
    scores -= shares @ scores
    spread = np.sqrt(np.einsum("i,ij,ij->j", shares, scores, scores))
    scores /= np.where(spread > 1e-9 * size, spread, np.inf)
    return scores


def orthonormal(scores: Floats, sizes: Integers) -> Floats:
    """Like `standardised`, less the part of each column that earlier ones explain."""
    roots = np.sqrt(sizes / sizes.sum())[:, None]
    basis = np.linalg.qr(np.hstack([roots, scores * roots]))[0][:, 1:] / roots
    return np.pad(basis, [(0, 0), (0, scores.shape[1] - basis.shape[1])])


def z_factor(pooled: PooledSample) -> float:
    """Return one over the null sd of X's sum of a standardised score."""
    return math.sqrt((pooled.n_rows - 1) / (pooled.n_x * pooled.n_y))
