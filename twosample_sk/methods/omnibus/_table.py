"""Statistics of several columns: each one, their relations, and the whole rows."""

from dataclasses import replace
from types import MappingProxyType

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ...core import PooledSample
from ...core._types import Floats, Integers, Splits
from ...projections._directions import Sphere
from ...projections._frame import Frame, merge_ties
from ...projections._pursuit import check_width
from ..quadratic._sums import MatrixForm
from . import _column
from ._column import ColumnMembers
from ._scores import normal_scores, standardised, z_factor

# The members that would outgrow the data use some of the cells, and of the pairs.
_KERNEL_CELLS = 1000
_PRODUCT_ENTRIES = 8_000_000
_PAIRS, _CURVED_PAIRS = 1500, 100


class TableMembers:
    """`head_starts` names the statistics, with what is added to the score of each."""

    head_starts = MappingProxyType(
        {
            "column_anderson_darling": 0,
            "column_normal_scores": -1,
            "column_coarse_waves": 0,
            "column_fine_waves": -1,
            "column_variance": 0,
            "column_truncated_means": -1,
            "column_intervals": -1,
            "column_ends": -1,
            "all_normal_scores": 0,
            "all_variances": 0,
            "hotelling": 0,
            "common_shift": 0,
            "principal_axes": 0,
            "one_product": 0,
            "all_products": 0,
            "curved_products": 0,
            "radius": 0,
            "far_rows": 1,
            "energy": 0,
            "narrow_mmd": 0,
        }
    )
    tolerance = ColumnMembers.tolerance

    def __init__(self, pooled: PooledSample, rng: np.random.Generator) -> None:
        check_width(pooled)
        frame, scores = Frame.of(pooled, None), normal_scores(pooled)
        self.columns = [ColumnMembers(pooled, column) for column in pooled.values.T]

        components = _components(frame)
        self.radius = ColumnMembers(pooled, _lengths(components))
        axes = normal_scores(replace(pooled, values=components))
        correlations = (scores.T * (pooled.sizes / pooled.n_rows)) @ scores
        variances, turns = np.linalg.eigh(correlations)
        kept = variances > 1e-9
        self.whitening = turns[:, kept] / np.sqrt(variances[kept])
        self.linear = _Features(
            pooled,
            slice(None),
            [
                scores,
                scores**2,
                scores.sum(axis=1, keepdims=True),
                np.c_[axes, axes**2],
            ],
        )

        # If not all pairs fit, keep the most correlated, which is where joins break.
        first, second = np.triu_indices(pooled.n_columns, 1)
        strength = np.abs(correlations[first, second]).round(9)
        pairs = np.argsort(-strength, kind="stable")[:_PAIRS]
        curved = pairs[:_CURVED_PAIRS]
        cells = _some_cells(
            pooled, _PRODUCT_ENTRIES // (len(pairs) + 3 * len(curved)), rng
        )
        part = scores[cells]
        left, right = part[:, first[curved]], part[:, second[curved]]
        left_size, right_size = (
            np.abs(a) - np.abs(a).mean(axis=0) for a in (left, right)
        )
        bends = np.c_[left_size * right_size, left_size * right, left * right_size]
        products = part[:, first[pairs]] * part[:, second[pairs]]
        self.products = _Features(pooled, cells, [products, bends])

        self.kernel_cells = _some_cells(pooled, _KERNEL_CELLS, rng)
        self.kernel_sizes = sizes = pooled.sizes[self.kernel_cells]
        distances = pdist(scores[self.kernel_cells])
        distances = squareform(
            distances / np.median(distances) if distances.any() else distances
        )
        factor = z_factor(pooled) ** 2 * pooled.n_rows / sizes.sum()
        self.kernels = [
            MatrixForm(factor * matrix, sizes)
            for matrix in (-distances, np.exp(-8 * distances**2))
        ]

    def evaluate(self, splits: Splits) -> Floats:
        """Return one column for each of `head_starts`."""
        by_column = np.array([column.evaluate(splits) for column in self.columns])
        means, variances, common, axes = self.linear.z_values(splits)
        products, bends = self.products.z_values(splits)
        radius = self.radius.evaluate(splits)
        counts, sizes = splits[:, self.kernel_cells], self.kernel_sizes
        centred = counts - counts.sum(axis=1, keepdims=True) * (sizes / sizes.sum())
        return np.column_stack(
            [
                by_column.max(axis=0),
                by_column[..., _column.NORMAL_SCORES].sum(axis=0),
                np.square(variances).sum(axis=1),
                np.square(means @ self.whitening).sum(axis=1),
                np.square(common),
                np.square(axes).max(axis=1),
                np.square(products).max(axis=1),
                np.square(products).sum(axis=1),
                np.square(bends).max(axis=1),
                radius[:, [_column.ANDERSON_DARLING, _column.VARIANCE]],
                *(kernel.quadratic(centred) for kernel in self.kernels),
            ]
        )


class _Features:
    """Blocks of scores on some of the cells; the other cells score 0."""

    def __init__(
        self, pooled: PooledSample, cells: Integers | slice, blocks: list[Floats]
    ) -> None:
        sizes, self.cells = pooled.sizes[cells], cells
        self.scores = standardised(np.hstack(blocks), sizes)
        self.scores *= z_factor(pooled) * (pooled.n_rows / sizes.sum()) ** 0.5
        self.edges = np.cumsum([block.shape[1] for block in blocks[:-1]])

    def z_values(self, splits: Splits) -> list[Floats]:
        z_values = splits[:, self.cells].astype(np.float64) @ self.scores
        return np.split(z_values, self.edges, axis=1)


def _some_cells(
    pooled: PooledSample, count: int, rng: np.random.Generator
) -> Integers | slice:
    if pooled.n_cells <= count:
        return slice(None)
    return np.sort(rng.choice(pooled.n_cells, count, replace=False))


def _components(frame: Frame) -> Floats:
    """Return the rows on their robust principal axes, each of about unit spread."""
    if not frame.varies.any():
        return frame.rows[:, :1]
    sphere = Sphere.whitened(frame)
    vectors = sphere.leading[np.count_nonzero(frame.varies) :] @ sphere.to_frame
    return np.column_stack([frame.project(vector) for vector in vectors])


def _lengths(components: Floats) -> Floats:
    lengths = np.hypot.reduce(np.abs(components), axis=1)
    # Rows of a grid that are equally far out must stay tied in any units.
    return merge_ties(lengths, 1e-11 * lengths)
