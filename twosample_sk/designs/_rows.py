"""Independent rows, any of which could have been in the other sample."""

from dataclasses import dataclass

from ..core.cells import AUTO_BINS, MaxCells, bin_limit, pool_into_cells
from ..data import Arguments, Samples
from ._design import Design, Sampling


@dataclass(frozen=True)
class IndependentRows(Sampling):
    """`auto_bins` is the number of bins that "auto" gives a large column."""

    max_cells: MaxCells = None
    categories: bool = False
    auto_bins: int = AUTO_BINS

    summary = "deals rows between two samples"

    @property
    def takes_any_two_samples(self) -> bool:
        return True

    def samples(self, arguments: Arguments, nan_policy: str) -> Samples:
        return Samples.read(arguments, nan_policy, categories=self.categories)

    def design(self, samples: Samples) -> Design:
        x, y = samples.x, samples.y
        limit = bin_limit(self.max_cells, len(x) + len(y), self.auto_bins)
        return Design(*pool_into_cells(x, y, limit))
