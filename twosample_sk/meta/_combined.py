"""The base class of tests that take the best of several members."""

from abc import abstractmethod
from typing import Any, cast

import numpy as np

from ..base import BaseTwoSampleTest
from ..core import Observation, PooledSample
from ..core._cells import MaxCells
from ..resampling import SampledNull
from ..resampling._null import Null
from ..resampling._step_down import member_pvalues
from ._combination import Combination, prepare_members
from ._pipeline import TwoSamplePipeline


class CombinedTest(BaseTwoSampleTest):
    _calibrated = (*BaseTwoSampleTest._calibrated, "pvalues_")

    max_cells: MaxCells
    _scores: np.ndarray

    @abstractmethod
    def _members(self) -> list[tuple[str, Any]]:
        """Return the named tests, checked."""

    @property
    def _max_cells(self) -> MaxCells:
        # Cells are shared, so "auto" may bin only if every member would.
        if isinstance(self.max_cells, str) and self.max_cells == "auto":
            limits = (getattr(test, "_max_cells", None) for _, test in self._members())
            if not all(isinstance(limit, str) for limit in limits):
                return None
        return self.max_cells

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> Combination:
        for_members, for_pilot = rng.spawn(2)
        parts, names = prepare_members(self._members(), pooled, for_members)
        return Combination(pooled, parts, names, for_pilot, n_jobs=self.n_jobs)

    def _describe(self, observed: Observation) -> dict[str, Any]:
        statistic = cast(Combination, observed.statistic)
        scores = statistic.evaluate_members(observed.split)[0]
        return {"_scores": scores, "best_test_": statistic.names[int(scores.argmax())]}

    def _describe_null(self, null: Null) -> dict[str, Any]:
        names = cast(Combination, self._observed.statistic).names
        pvalues = member_pvalues(cast(SampledNull, null), self._scores).tolist()
        return {"pvalues_": dict(zip(names, pvalues, strict=True))}


def check_member(name: str, test: object) -> None:
    if not isinstance(test, BaseTwoSampleTest | TwoSamplePipeline):
        raise TypeError(
            f"{name} must be a test, such as SmoothTest(), or a TwoSamplePipeline; got "
            f"{test!r}."
        )
