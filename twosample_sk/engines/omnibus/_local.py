"""Statistics of small regions of several columns, and of rows that lie apart."""

import numpy as np

from ...core.cells import PooledSample, Splits
from ...data import Floats, Integers
from ..neighbours import Axes, Isolation, residuals, tamed
from ._balls import Balls, levels_of
from ._features import Features, some_cells
from ._scores import column_levels

LOCAL_CELLS = 20_000
# Walks start from a few nodes, of a graph that is small enough for those to cover it.
_WALK_NODES, _WALK_STARTS, _WALK_STEPS = 1500, 128, 5


class LocalMembers:
    """`related` names the columns that go with others, with `normal` scores."""

    # What depends on the design.
    features = Features
    balls = Balls

    def __init__(
        self,
        pooled: PooledSample,
        related: Integers | slice,
        normal: Floats,
        rng: np.random.Generator,
    ) -> None:
        cells = some_cells(pooled.n_cells, LOCAL_CELLS, rng)
        sizes = pooled.sizes[cells]
        n_rows = int(sizes.sum())
        rows = tamed(pooled.values[cells], sizes)
        axes, rows = Axes.of(rows, sizes), rows[:, related]
        levels = levels_of(axes.rows, rng)
        self.levels = [self.balls(pooled, cells, level) for level in levels]
        graph, node_of = next(each for each in levels if len(each.graph) <= _WALK_NODES)
        starts = rng.permutation(len(graph))[:_WALK_STARTS]

        by_value, by_rank = (residuals(each, sizes) for each in (rows, normal[cells]))
        isolation = Isolation.of(axes.whitened(), sizes, rng)
        apart = np.column_stack([*isolation, by_value.max(axis=1)])
        apart, by_value, by_rank = (
            1 - column_levels(each, sizes) for each in (apart, by_value, by_rank)
        )
        # A score falls by a factor of e over this share of the rows, from the furthest.
        few = max(8, n_rows**0.5 / 4) / n_rows
        blocks: dict[str, np.ndarray] = {
            "one_cluster": graph.walks(starts, _WALK_STEPS)[node_of],
            "isolation": apart,
            "sparse_rows": np.exp(-apart / 0.1),
            "lone_rows": np.exp(-apart / few),
            "crowded_rows": np.exp((apart[:, :1] - 1) / 0.05),
            "lone_values": np.exp(-by_value / few),
            "misfit_values": np.exp(-by_rank / 0.03),
        }
        self.sums = self.features(pooled, cells, blocks)

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        (near, region), *wider = (level.evaluate(splits) for level in self.levels)
        return {
            "neighbours": near,
            "neighbourhoods": np.max([alike for alike, _ in wider], axis=0),
            "one_region": region,
            **{
                name: own.max(axis=1) for name, own in self.sums.squares(splits).items()
            },
        }
