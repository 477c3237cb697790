"""Whether rows have the labels of their nearest: everywhere, or in one place."""

from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from ...core.cells import PooledSample, Splits, regroup
from ...data import Floats, Indices, Integers
from ...designs import Units
from ..neighbours import Graph, ball_sums
from ._scores import z_factor
from ._studentised import contrasts_of

_BALLS = np.array([4, 8, 16, 32])
# A neighbour counts once for each of the first three balls that it is in.
_WEIGHTS = (np.arange(_BALLS[2]) < _BALLS[:3, None]).sum(axis=0) * 1.0
_MERGED, _FEWEST_NODES = 4, 100


class Level(NamedTuple):
    """A graph whose nodes are sets of cells."""

    graph: Graph
    node_of: Indices


def levels_of(rows: Floats, rng: np.random.Generator) -> list[Level]:
    """Return the cells' own graph, then coarser ones, whose balls hold more rows."""
    node_of, levels = np.arange(len(rows), dtype=np.int32), list[Level]()
    nodes, order = rows, rng.permutation(len(rows))
    while len(levels) < 2 or len(nodes) >= _FEWEST_NODES:
        if levels:
            node_of = Graph.between(rows, nodes, 1).neighbours[:, 0]
            node_of[order[: len(nodes)]] = np.arange(len(nodes))  # none is left empty
        levels.append(Level(Graph.of(nodes, _BALLS[-1], rng), node_of))
        nodes = rows[order[: len(nodes) // _MERGED + 1]]
    return levels


class Balls:
    """A node counts as one z-value, or a large tie would drown all the others."""

    def __init__(
        self, pooled: PooledSample, cells: Integers | slice, level: Level
    ) -> None:
        self.cells, self.node_of = cells, level.node_of
        self.neighbours = level.graph.neighbours
        self.balls = _BALLS.clip(max=self.neighbours.shape[1])
        sizes = np.bincount(self.node_of, pooled.sizes[cells])
        self.shares = sizes / sizes.sum()
        self.units = z_factor(pooled) * np.sqrt(pooled.n_rows / sizes)
        # The rows of one node are each other's nearest.
        self.own = _WEIGHTS[0] * (1 - 1 / sizes)
        self.form = level.graph.matrix(_WEIGHTS) + sparse.diags_array(self.own)
        self.spread = np.sqrt(np.square((self.form + self.form.T).data).sum() / 2) or 1

    def evaluate(self, splits: Splits) -> tuple[Floats, Floats]:
        """Return a z-value for all the balls together, and the most lopsided ball."""
        values, usual = self._excess(splits)
        values *= self.units
        lanes = np.ascontiguousarray(values.T, dtype=np.float32)
        products, largest = ball_sums(lanes, self.neighbours, self.balls)
        alike = products[:3].sum(axis=0) + np.square(values) @ self.own
        return (alike - usual) / self.spread, largest[-1].astype(np.float64)

    def _excess(self, splits: Splits) -> tuple[Floats, Floats | float]:
        """Return X's rows in each node, less its share, and what chance adds up to."""
        counts = regroup(splits[:, self.cells], self.node_of, len(self.units))
        return counts - np.outer(counts.sum(axis=1), self.shares), self.own.sum()


class GroupedBalls(Balls):
    """Rows of one group move together, so their nearness is left out."""

    def __init__(
        self, pooled: PooledSample, cells: Integers | slice, level: Level
    ) -> None:
        super().__init__(pooled, cells, level)
        self.design = units = cast(Units, pooled.splits)
        count = len(self.node_of)
        merge = sparse.csr_array((np.ones(count), self.node_of, np.arange(count + 1)))
        self.table = sparse.csr_array(units.table[:, cells]) @ merge
        scaled = self.table @ sparse.diags_array(self.units)
        self.within = ((scaled @ self.form) * scaled).sum(axis=1)

    def _excess(self, splits: Splits) -> tuple[Floats, Floats]:
        contrasts = contrasts_of(self.design, splits)[1]
        return contrasts @ self.table, np.square(contrasts) @ self.within
