"""The summary of how a period's numeric columns go together, from their own ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import Hashes, hashed
from ...data import Floats, Integers
from ._base import N_SLOTS, narrow
from ._figures import ratio

# Pairs grow as the square of the columns, so a wider table keeps less of each pair.
MOST_JOINT_COLUMNS, _MOST_COLUMNS_BY_SLOT = 500, 64
_GRID_SIDES, _GRID_CELLS_A_COLUMN = (16, 12, 8, 4), 900
# Keeps Fisher's z finite for a correlation of 1.
SHRINKAGE = 0.99
# A part with fewer of the rows than this leaves the ranks of the others as they are.
_MINOR_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class JointSummary:
    """Pairs of columns come in the order of `numpy.triu_indices`.

    `angles` has Fisher's z of each pair's rank correlation, and `n_known` each column's
    rows. Their first row is for the whole period, and any others for its slots. `grids`
    counts each pair's rows in a square of ranks, and has no cells in a wide table.
    If it `is_pieced` together from parts, only the slots can be trusted.
    """

    angles: NDArray[np.float16]
    n_known: NDArray[Any]
    grids: NDArray[Any]
    is_pieced: bool = False

    @classmethod
    def of(cls, rows: Floats, keys: Hashes, slots: Integers) -> "JointSummary":
        """`rows` has the shape (n_rows, n_columns), and `keys` a hash of each."""
        width = rows.shape[1]
        pairs, ranks = np.triu_indices(width, 1), _Ranks(rows)
        scores = ranks.centred(np.zeros_like(slots))
        layers = [_correlations(scores)[pairs]]
        n_known = [ranks.known.sum(axis=0)]
        if width <= _MOST_COLUMNS_BY_SLOT:
            n_known += [ranks.known[slots == k].sum(axis=0) for k in range(N_SLOTS)]
            layers += [np.full(len(layers[0]), np.nan)] * N_SLOTS
            used = np.unique(slots)
            if len(used) == 1:
                layers[1 + used[0]] = layers[0]
            else:
                scores = ranks.centred(slots)
                for slot in used:
                    layers[1 + slot] = _correlations(scores[slots == slot])[pairs]
        angles = np.arctanh(SHRINKAGE * np.array(layers)).astype(np.float16)
        side = grid_side(width)
        return cls(angles, np.array(n_known), _grids(ranks.bins(keys, side), side))

    @classmethod
    def merged(cls, parts: Sequence["JointSummary"]) -> "JointSummary":
        """Average the correlations, since ranks do not merge."""
        n_known = np.array([part.n_known for part in parts], dtype=np.int64)
        first, second = np.triu_indices(n_known.shape[2], 1)
        weights = np.minimum(n_known[:, :, first], n_known[:, :, second])
        angles = mean_angles(np.array([part.angles for part in parts]), weights)[0]
        sizes = n_known[:, 0].max(axis=1)
        is_pieced = sizes.max() < (1 - _MINOR_SHARE) * sizes.sum()
        return cls(
            angles.astype(np.float16),
            n_known.sum(axis=0),
            parts[int(sizes.argmax())].grids,
            bool(is_pieced) or any(part.is_pieced for part in parts),
        )

    @classmethod
    def restore(cls, fields: dict[str, Any]) -> "JointSummary":
        """Make one from its fields. They come from a file, so check them."""
        summary = cls(**fields)
        n_layers, width = summary.n_known.shape
        n_pairs, side = width * (width - 1) // 2, grid_side(width)
        shapes = summary.angles.shape, summary.grids.shape
        if shapes != ((n_layers, n_pairs), (n_pairs if side else 0, side * side)):
            raise ValueError("a summary's pairs do not match its columns")
        return summary


def mean_angles(angles: NDArray[Any], n_rows: NDArray[Any]) -> tuple[Floats, Floats]:
    """Return the mean of Fisher's z along the first axis, and its inverse variance."""
    weights = np.where(np.isnan(angles), 0, (n_rows - 3.0).clip(0))
    total = weights.sum(axis=0)
    return ratio((np.nan_to_num(angles) * weights).sum(axis=0), total), total


def grid_side(n_columns: int) -> int:
    """Return the number of bins of ranks for each column, or 0 for no grids."""
    room = 2 * _GRID_CELLS_A_COLUMN / (n_columns - 1)
    return next((side for side in _GRID_SIDES if side * side <= room), 0)


def rank_bins(rows: Floats, keys: Hashes) -> Integers:
    """Return each value's bin in the grids, or -1 for a gap."""
    return _Ranks(rows).bins(keys, grid_side(rows.shape[1]))


class _Ranks:
    """The order of each column's values. `codes` numbers the distinct ones from 0."""

    def __init__(self, rows: Floats) -> None:
        self.known = np.isfinite(rows)
        filled = np.where(self.known, rows, np.inf)
        order = np.argsort(filled, axis=0)
        ordered = np.take_along_axis(filled, order, axis=0)
        steps = np.zeros(rows.shape, dtype=np.int64)
        steps[1:] = ordered[1:] != ordered[:-1]
        self.codes: Integers = np.empty_like(steps)
        np.put_along_axis(self.codes, order, steps.cumsum(axis=0), axis=0)

    def centred(self, groups: Integers) -> Floats:
        """Return mid-ranks within the groups, from -0.5 to 0.5, and NaN for a gap."""
        below, tied = self._shares(groups)
        return np.where(self.known, below + tied / 2 - 0.5, np.nan)

    def bins(self, keys: Hashes, side: int) -> Integers:
        # Ties are spread over their ranks, or a large one would hop between bins.
        below, tied = self._shares(np.zeros(len(keys), dtype=np.int64))
        columns = np.arange(self.codes.shape[1], dtype=np.uint64)
        luck = hashed(keys[:, None] + columns) / 2.0**64
        bins = np.minimum(np.nan_to_num(below + luck * tied) * side, side - 1)
        return np.where(self.known, bins.astype(np.int64), -1)

    def _shares(self, groups: Integers) -> tuple[Floats, Floats]:
        """Return the share of its group's known values below each value, and on it."""
        n_columns, n_codes = self.codes.shape[1], int(self.codes.max()) + 1
        shape = int(groups.max()) + 1, n_columns, n_codes
        cells = (
            groups[:, None] * n_columns + np.arange(n_columns)
        ) * n_codes + self.codes
        counts = np.bincount(cells[self.known], minlength=np.prod(shape)).reshape(shape)
        tied = ratio(counts, counts.sum(axis=2, keepdims=True))
        return (tied.cumsum(axis=2) - tied).ravel()[cells], tied.ravel()[cells]


def _correlations(scores: Floats) -> Floats:
    """Return each pair's correlation on the rows that have both, or else NaN."""
    known = 1.0 * np.isfinite(scores)
    filled = np.where(known, scores, 0)
    n_rows, sums = (known.T @ known).clip(1), filled.T @ known
    spreads = np.square(filled).T @ known - sums**2 / n_rows
    spreads = np.where(spreads > 1e-9 * n_rows, spreads, np.nan)
    products = filled.T @ filled - sums * sums.T / n_rows
    return (products / np.sqrt(spreads * spreads.T)).clip(-1, 1)


def _grids(bins: Integers, side: int) -> NDArray[Any]:
    if not side:
        return np.zeros((0, 0), dtype=np.uint8)
    # A gap is counted in one more bin, which is then dropped.
    columns, grids = np.ascontiguousarray(bins.T) % (side + 1), []
    for first, own in enumerate(columns[:-1]):
        others = columns[first + 1 :]
        cells = (np.arange(len(others))[:, None] * (side + 1) + own) * (
            side + 1
        ) + others
        counts = np.bincount(cells.ravel(), minlength=len(others) * (side + 1) ** 2)
        grids.append(counts.reshape(-1, side + 1, side + 1)[:, :side, :side])
    return narrow(np.concatenate(grids).reshape(-1, side * side))
