"""The base class of tests that take the best of several members."""

from abc import abstractmethod
from typing import Any, cast

import numpy as np

from ..base import BaseTwoSampleTest
from ..core.cells import MaxCells, PooledSample
from ..core.protocols import Observation
from ..designs import IndependentRows
from ._combination import Combination
from ._members import prepare_members, rows_for


class CombinedTest(BaseTwoSampleTest):
    max_cells: MaxCells

    @abstractmethod
    def _members(self) -> list[tuple[str, Any]]:
        """Return the named tests, checked."""

    def _sampling(self) -> IndependentRows:
        # Cells are shared, so "auto" bins, and text is read, only if all would.
        each = [rows_for(test) for _, test in self._members()]
        binned = all(isinstance(rows.max_cells, str) for rows in each)
        return IndependentRows(
            None if isinstance(self.max_cells, str) and not binned else self.max_cells,
            categories=all(rows.categories for rows in each),
            takes_units=True,
        )

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> Combination:
        for_members, for_pilot = rng.spawn(2)
        members = prepare_members(self._members(), pooled, for_members)
        return Combination(pooled, members, for_pilot, n_jobs=self.n_jobs)

    def _describe(self, observed: Observation) -> dict[str, Any]:
        statistic = cast(Combination, observed.statistic)
        scores = statistic.evaluate_members(observed.split)[0]
        return {"best_test_": statistic.names[int(scores.argmax())]}
