"""Statistics of several columns: each one, their relations, and the whole rows."""

from collections.abc import Callable
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ...core.cells import PooledSample, Splits, merge_ties
from ...data import Floats, Integers
from ..pursuit import Frame, Sphere, check_width
from ..quadratic import MatrixForm
from ._column import ColumnMembers
from ._scores import normal_scores, standardised, z_factor

# The members that would outgrow the data use some of the cells, and of the pairs.
_KERNEL_CELLS = 1000
_PRODUCT_ENTRIES = 8_000_000
_PAIRS, _CURVED_PAIRS = 1500, 100

# Of distances in units of their median.
KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "energy": np.negative,
    "narrow_mmd": lambda distances: np.exp(-8 * distances**2),
}


class Features:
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


class _KernelForms:
    def __init__(
        self, pooled: PooledSample, scores: Floats, rng: np.random.Generator
    ) -> None:
        self.cells = some_cells(pooled, _KERNEL_CELLS, rng)
        self.sizes = sizes = pooled.sizes[self.cells]
        distances = pdist(scores[self.cells])
        distances = squareform(
            distances / np.median(distances) if distances.any() else distances
        )
        factor = z_factor(pooled) ** 2 * pooled.n_rows / sizes.sum()
        self.forms = {
            name: MatrixForm(factor * kernel(distances), sizes)
            for name, kernel in KERNELS.items()
        }

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        counts, sizes = splits[:, self.cells], self.sizes
        centred = counts - counts.sum(axis=1, keepdims=True) * (sizes / sizes.sum())
        return {name: form.quadratic(centred) for name, form in self.forms.items()}


class JointMembers:
    # What is added to a member's score. The most specialised start behind.
    head_starts = MappingProxyType(
        {
            "column_normal_scores": -1,
            "column_fine_waves": -1,
            "column_truncated_means": -1,
            "column_intervals": -1,
            "column_ends": -1,
            "far_rows": 1,
        }
    )
    tolerance = ColumnMembers.tolerance

    # What depends on the design.
    column_members = ColumnMembers
    features = Features
    kernel_members: Any = _KernelForms

    def __init__(self, pooled: PooledSample, rng: np.random.Generator) -> None:
        check_width(pooled)
        frame, scores = Frame.of(pooled, None), normal_scores(pooled)
        self.columns = [
            self.column_members(pooled, column) for column in pooled.values.T
        ]

        components = _components(frame)
        self.radius = self.column_members(pooled, _lengths(components))
        axes = normal_scores(replace(pooled, values=components))
        correlations = (scores.T * (pooled.sizes / pooled.n_rows)) @ scores
        variances, turns = np.linalg.eigh(correlations)
        kept = variances > 1e-9
        self.whitening = turns[:, kept] / np.sqrt(variances[kept])
        self.linear = self.features(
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
        cells = some_cells(
            pooled, _PRODUCT_ENTRIES // (len(pairs) + 3 * len(curved)), rng
        )
        part = scores[cells]
        left, right = part[:, first[curved]], part[:, second[curved]]
        left_size, right_size = (
            np.abs(a) - np.abs(a).mean(axis=0) for a in (left, right)
        )
        bends = np.c_[left_size * right_size, left_size * right, left * right_size]
        products = part[:, first[pairs]] * part[:, second[pairs]]
        self.products = self.features(pooled, cells, [products, bends])

        self.kernels = self.kernel_members(pooled, scores, rng)

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        each = [column.outputs(splits) for column in self.columns]
        by_column = {name: np.array([own[name] for own in each]) for name in each[0]}
        means, variances, common, axes = self.linear.z_values(splits)
        products, bends = self.products.z_values(splits)
        radius = self.radius.outputs(splits)
        return {
            **{f"column_{name}": own.max(axis=0) for name, own in by_column.items()},
            "all_normal_scores": by_column["normal_scores"].sum(axis=0),
            "all_variances": np.square(variances).sum(axis=1),
            "hotelling": np.square(means @ self.whitening).sum(axis=1),
            "common_shift": np.square(common).ravel(),
            "principal_axes": np.square(axes).max(axis=1),
            "one_product": np.square(products).max(axis=1),
            "all_products": np.square(products).sum(axis=1),
            "curved_products": np.square(bends).max(axis=1),
            "radius": radius["anderson_darling"],
            "far_rows": radius["variance"],
            **self.kernels.outputs(splits),
        }


def some_cells(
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
