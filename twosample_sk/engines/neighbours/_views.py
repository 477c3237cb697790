"""The spaces in which nearness is measured."""

from dataclasses import dataclass

import numpy as np

from ...core.cells import PooledSample, column_centres_and_scales
from ...data import Floats, Integers

_MOST_AXES, WIDEST = 64, 1024
# Added to each variance, or an exact relation would magnify its rounding.
RIDGE = 1e-3
_GRID = 2.0**16


def tamed(values: Floats, sizes: Integers | None = None) -> Floats:
    """Return the cells in standard units, with far values drawn in.

    Unlike ranks, these keep the gaps between clusters.
    """
    sizes = np.ones(len(values), dtype=np.int64) if sizes is None else sizes
    pooled = PooledSample(values, sizes, int(sizes.sum()), 0)
    centres, scales = column_centres_and_scales(pooled)
    shares = pooled.sizes / pooled.n_rows
    rows = pooled.values - centres
    rows /= 2 * scales
    np.arcsinh(rows, out=rows)
    rows -= shares @ rows
    spread = np.sqrt(np.einsum("i,ij,ij->j", shares, rows, rows))
    # On a grid, so that no change of units can change a neighbour.
    rows *= _GRID / np.where(spread > 0, spread, np.inf)
    np.rint(rows, out=rows)
    rows /= _GRID
    return rows


def covariance(centred: Floats, sizes: Integers | None = None) -> Floats:
    total = centred.T @ centred
    if sizes is None:
        return total / len(centred)
    # Only the tied rows are copied.
    tied = centred[sizes > 1]
    return (total + (tied.T * (sizes[sizes > 1] - 1)) @ tied) / sizes.sum()


def narrowed(rows: np.ndarray) -> Floats:
    """Return very wide rows on random directions, which nearly keep their distances."""
    if rows.shape[1] <= WIDEST:
        return rows.astype(np.float64, copy=False)
    return rows @ np.random.default_rng(0).standard_normal((rows.shape[1], WIDEST))


@dataclass(frozen=True, eq=False)
class Axes:
    """Centred rows on their leading principal axes, and how far they lie off those."""

    rows: Floats
    variances: Floats
    beyond: Floats

    @classmethod
    def of(
        cls, centred: Floats, sizes: Integers | None = None, most: int = _MOST_AXES
    ) -> "Axes":
        variances, axes = np.linalg.eigh(covariance(centred, sizes))
        rows = centred @ axes[:, : -most - 1 : -1]
        beyond = np.zeros(len(rows))
        if centred.shape[1] > most:
            whole, within = (np.einsum("ij,ij->i", a, a) for a in (centred, rows))
            beyond = np.sqrt((whole - within).clip(0))
        return cls(rows, variances[: -most - 1 : -1].clip(0), beyond)

    def whitened(self) -> Floats:
        """Here a row that breaks a close relation lies far from all the others."""
        rows = self.rows / np.sqrt(self.variances + RIDGE)
        if not self.beyond.any():
            return rows
        return np.c_[rows, self.beyond / np.sqrt(self.beyond.var() + RIDGE)]
