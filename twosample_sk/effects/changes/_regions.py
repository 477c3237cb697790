"""Sets of nearby rows in which one sample has more than its share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from ...core.cells import PooledSample, into_cells
from ...core.runtime import some_rows
from ...data import Floats, Indices, Integers
from ...engines.neighbours import Axes, Graph, Isolation, residuals, tamed
from ...engines.omnibus import (
    LOCAL_CELLS,
    column_levels,
    most_related,
    normal_scores,
    room_for,
)

_BALLS = (8, 16, 32, 64)
_AXES, _COLUMNS = 8, 12
# A share is marked down by this many standard errors, for being the best of many.
_DOUBT = 3


class Family(NamedTuple):
    """Row r of `members` marks the cells of a region. `z` is positive for more of Y."""

    kind: str
    column: int | None
    members: sparse.csr_array
    z: Floats
    lead: Floats  # the least by which Y's share there is above its usual one


@dataclass(frozen=True, eq=False)
class Regions:
    """`rows` are the positions of the pooled rows in use, which may be a sample."""

    rows: Integers
    pooled: PooledSample
    cell_of: Indices
    in_y: Floats
    expected: Floats
    n_x: int

    @classmethod
    def of(cls, x: Floats, y: Floats, block_of: Integers | None = None) -> "Regions":
        """Within each block, if there are any, Y has a usual share of its own."""
        rng = np.random.default_rng(0)
        room_for_x = max(LOCAL_CELLS // 2, LOCAL_CELLS - len(y))
        of_x = np.sort(some_rows(x.T, room_for_x, rng))
        of_y = np.sort(some_rows(y.T, LOCAL_CELLS - len(of_x), rng))
        rows = np.r_[of_x, len(x) + of_y]
        pooled, cell_of = into_cells(np.vstack([x[of_x], y[of_y]]), len(of_x))
        blocks = np.zeros_like(rows) if block_of is None else block_of[rows]
        in_y = rows >= len(x)
        usual = (np.bincount(blocks, in_y) / np.bincount(blocks).clip(1))[blocks]
        of_y_in, expected = (
            np.bincount(cell_of, each).astype(float) for each in (in_y, usual)
        )
        return cls(rows, pooled, cell_of, of_y_in, expected, len(x))

    def unusual_rows(self, count: int) -> Integers:
        """Return positions in Y: those in its purest regions, among the clearest."""
        clearest = max(1e-9, *(family.z.max(initial=0) for family in self.families))
        scores = np.zeros(self.pooled.n_cells)
        for family in self.families:
            weights = family.lead * (family.z.clip(0) / clearest) ** 2
            each = sparse.diags_array(weights) @ family.members
            # Among equals, prefer a row that is in more of the regions.
            within = each.max(axis=0).toarray().ravel() + 1e-3 * each.sum(axis=0)
            scores += within**4
        in_y = self.rows >= self.n_x
        cells = self.cell_of[in_y]
        order = np.lexsort((cells, -scores[cells]))
        return self.rows[in_y][order[:count]] - self.n_x

    @cached_property
    def families(self) -> list[Family]:
        found = [
            self._family("ball", None, self.graph.matrix(np.ones(size)) + self._itself)
            for size in _BALLS
        ]
        for kind, column, values in self._orderings():
            levels = column_levels(values[:, None], self.pooled.sizes)[:, 0]
            spans = _spans(self.pooled.n_rows, only_top=kind == "apart")
            inside = (spans[:, :1] <= levels) & (levels < spans[:, 1:])
            found.append(
                self._family(kind, column, sparse.csr_array(inside, dtype=float))
            )
        return found

    @cached_property
    def graph(self) -> Graph:
        return Graph.of(self._axes.rows, _BALLS[-1], np.random.default_rng(0))

    @cached_property
    def tamed(self) -> Floats:
        return tamed(self.pooled.values, self.pooled.sizes)

    @cached_property
    def _axes(self) -> Axes:
        return Axes.of(self.tamed, self.pooled.sizes)

    @property
    def _itself(self) -> sparse.csr_array:
        return sparse.eye_array(self.pooled.n_cells, format="csr")

    def _orderings(self) -> Iterator[tuple[str, int | None, Floats]]:
        """Yield a kind, any column that it is about, and a value for each cell."""
        pooled, sizes = self.pooled, self.pooled.sizes
        excess, scores = self.in_y - self.expected, normal_scores(pooled)
        changed = np.abs(excess @ scores) + np.abs(excess @ scores**2)
        for column in np.argsort(-changed)[:_COLUMNS]:
            yield "column", int(column), pooled.values[:, column]
        if pooled.n_columns == 1:
            return
        for axis in self._axes.rows.T[:_AXES]:
            yield "axis", None, axis
        related = np.arange(pooled.n_columns)[
            most_related(scores.T @ scores, room_for(pooled))
        ]
        scores = scores[:, related]
        products = (scores.T * excess) @ scores
        first, second = np.unravel_index(
            np.abs(np.triu(products, 1)).argmax(), products.shape
        )
        yield "product", None, scores[:, first] * scores[:, second]

        isolation = Isolation.of(self._axes.whitened(), sizes, np.random.default_rng(0))
        yield "density", None, isolation.wider
        yield "apart", None, isolation.near
        yield "apart", None, isolation.relative
        for view in self.tamed[:, related], scores:
            off = residuals(view, sizes)
            yield "apart", None, off.max(axis=1)
            far = np.abs(excess @ (off > np.quantile(off, 0.97, axis=0)))
            for column in np.argsort(-far)[:3]:
                yield "apart", int(related[column]), off[:, column]

    def _family(
        self, kind: str, column: int | None, members: sparse.csr_array
    ) -> Family:
        size, in_y, expected = (
            members @ each for each in (self.pooled.sizes, self.in_y, self.expected)
        )
        n_rows, n_y = self.pooled.n_rows, self.pooled.n_y
        seen, usual = (
            np.array([own, size - own, n_y - own, n_rows - n_y - size + own]).clip(1e-9)
            for own in (in_y, expected)
        )
        ratio = 2 * rel_entr(seen, usual).sum(axis=0)
        z = np.sign(in_y - expected) * np.sqrt(ratio.clip(0))
        # Wilson's lower bound. The floor keeps an order among regions that fall short.
        size = size.clip(1)
        margin = _DOUBT * np.sqrt(in_y * (1 - in_y / size) + _DOUBT**2 / 4)
        least = (in_y + _DOUBT**2 / 2 - margin) / (size + _DOUBT**2)
        return Family(kind, column, members, z, (least - expected / size).clip(0.01))


def _spans(n_rows: int, only_top: bool) -> Floats:
    """Return pairs of pooled quantiles: tails of many sizes, and windows."""
    ends = np.geomspace(min(4 / n_rows, 0.5), 0.5, 16)
    top = np.c_[1 - ends, np.ones_like(ends)]
    if only_top:
        return top
    windows = [
        (k / (2 * n), (k + 2) / (2 * n)) for n in (4, 12) for k in range(2 * n - 1)
    ]
    return np.r_[top, 1 - top[:, ::-1], windows]
