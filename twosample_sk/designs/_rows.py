"""Rows, or whole groups of them, any of which could have been in the other sample."""

from dataclasses import dataclass

import numpy as np

from ..core.cells import AUTO_BINS, MaxCells, bin_limit, pool_into_cells
from ..core.runtime import Seed
from ..data import Arguments, Samples
from ._dealt import deal
from ._design import Design, Sampling


@dataclass(frozen=True)
class IndependentRows(Sampling):
    """`auto_bins` is the number of bins that "auto" gives a large column.

    Given groups or strata, a test that `takes_units` is prepared for their splits.
    One that `allows_any_sizes` keeps its level where one sample has the larger groups.
    """

    max_cells: MaxCells = None
    categories: bool = False
    auto_bins: int = AUTO_BINS
    takes_units: bool = False
    allows_any_sizes: bool = False

    summary = "deals rows between two samples"
    accepts = ("groups", "strata")

    @property
    def takes_any_two_samples(self) -> bool:
        return True

    def samples(self, arguments: Arguments, nan_policy: str) -> Samples:
        return Samples.read(arguments, nan_policy, categories=self.categories)

    def design(self, samples: Samples, random_state: Seed = None) -> Design:
        x, y = samples.x, samples.y
        limit = bin_limit(self.max_cells, len(x) + len(y), self.auto_bins)
        if not samples.memberships.given:
            return Design(*pool_into_cells(x, y, limit))
        cells, units, sample_of, notes = deal(
            samples, limit, random_state, self.allows_any_sizes
        )
        pooled = units.against_the_rest(0).on(cells)
        return Design(pooled, (sample_of == 0).astype(np.int32), notes)
