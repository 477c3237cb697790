"""Several columns, looked at along one feature."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data import Floats, Numbers
from ..report import Histogram
from ._numeric import Numeric
from ._tally import Tally


@dataclass(frozen=True, eq=False)
class Along:
    """One value for each pooled row, chosen from `n_rivals` that ignore the labels."""

    title: str
    values: Floats
    n_x: int
    n_rivals: int

    @cached_property
    def tally(self) -> Tally:
        return Numeric().tally(*self._sides())

    def histogram(self) -> Histogram | None:
        before, after = self._sides()
        return Numeric().draw(self.tally, before, after, self.title)

    def bound(self) -> float:
        return self.n_rivals * Numeric().bound(self.tally)

    def _sides(self) -> list[Numbers]:
        return list(map(Numbers, np.split(self.values, [self.n_x])))
