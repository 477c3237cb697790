"""P-values that can reach a corrected level, and are cheap where they need not."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats
from sklearn.pipeline import Pipeline

from ..core import Observation, PooledSample, SplitStatistic
from ..core._random import seeded, stream
from ..core._types import Data, Floats, Splits
from ..meta import AggregatedTest, TwoSamplePipeline
from ..meta._combination import Combination
from ..methods.classical._chi_square import Pearson
from ..methods.omnibus._column import x_log_x
from ..methods.omnibus._kernels import scan
from ..resampling import (
    BaseResampler,
    BatchRunner,
    MultiplierBootstrap,
    NumericalBootstrap,
    Permutation,
)
from ..resampling._choice import choose_resampler
from ..resampling._null import SMALLEST_PVALUE
from . import _bounds
from ._tally import Tally

# Shares of a level: for the closed form, and for the missing values if there are any.
CLOSED_FORM_SHARE, _MISSING_SHARE = 0.1, 0.15


@dataclass(frozen=True)
class Budget:
    """The level that a p-value must be able to reach, and the seed to get there."""

    level: float
    seed: int
    shallow: bool = False  # the verdict is in, so spend no more than usual
    n_jobs: int | None = 1  # the columns are spread over the workers, so each has one

    def share(self, share: float) -> "Budget":
        return replace(self, level=self.level * share)

    @property
    def n_resamples(self) -> int:
        # With fewer, a true p-value of half the level would often miss it.
        return 999 if self.shallow else max(999, math.ceil(5 / self.level))

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(stream(self.seed, purpose))


def column_pvalue(tally: Tally, budget: Budget, custom: Any, samples: Data) -> float:
    """Join the tests of the missing share and of the values, by weighted Bonferroni.

    `custom` is the user's test, or None, and `samples` returns its two samples.
    """
    missing = np.subtract(tally.n_rows, tally.n_known)
    if not missing.any():
        return _values_pvalue(tally, budget, custom, samples)
    table = [missing, tally.n_known]
    of_missing = max(SMALLEST_PVALUE, float(stats.fisher_exact(table).pvalue))
    if tally.pooled is None:
        return min(1.0, of_missing / _MISSING_SHARE)
    # Once one part has decided, the other's small p-values are not worth their cost.
    decided = of_missing <= _MISSING_SHARE * budget.level
    rest = replace(budget.share(1 - _MISSING_SHARE), shallow=decided)
    of_values = _values_pvalue(tally, rest, custom, samples)
    return min(1.0, of_missing / _MISSING_SHARE, of_values / (1 - _MISSING_SHARE))


def _values_pvalue(tally: Tally, budget: Budget, custom: Any, samples: Data) -> float:
    pooled, split = tally.pooled, tally.split
    if pooled is None:
        return 1.0
    if custom is not None:  # no closed form: the user's null may allow what it rejects
        x, y = samples()
        return custom_pvalue(custom, x, y, budget)[0]
    if pooled.n_cells == 1:
        return 1.0
    numeric = tally.categories is None
    bound = (_bounds.any_interval if numeric else _bounds.any_cell)(pooled, split)
    if bound <= CLOSED_FORM_SHARE * budget.level:
        return bound / CLOSED_FORM_SHARE
    rng = budget.rng("preparation")
    if numeric:
        statistic = AggregatedTest(n_jobs=budget.n_jobs)._prepare(pooled, rng)
    else:
        parts = [Pearson(pooled), _OneCategory(pooled)]
        statistic = Combination(pooled, parts, ["all", "one"], rng)
    return beside_bound(bound, statistic, split, budget)


def beside_bound(
    bound: float, statistic: Combination, split: Splits, budget: Budget
) -> float:
    """Resample with the share of the level that the closed form leaves."""
    rest = budget.share(1 - CLOSED_FORM_SHARE)
    observed = Observation(statistic, split, float(statistic.evaluate(split)[0]))
    resampled = _resample(Permutation(), observed, rest)
    return min(1.0, bound / CLOSED_FORM_SHARE, resampled / (1 - CLOSED_FORM_SHARE))


def custom_pvalue(test: Any, x: Data, y: Data, budget: Budget) -> tuple[float, Any]:
    """Fit a copy of the user's test or pipeline. Return its p-value, and the copy."""
    test = seeded(as_test(test), budget.rng("parameters"), keep_set=True).fit(x, y)
    final = test._test() if isinstance(test, TwoSamplePipeline) else test
    resampler = choose_resampler(final.resampler, final._observed.statistic, final)
    return _resample(resampler, final._observed, budget), test


def as_test(estimator: Any) -> Any:
    """Make a stock pipeline one of ours, so that it is fitted on the pooled rows."""
    if not isinstance(estimator, Pipeline):
        return estimator
    *head, (name, last) = estimator.steps
    return TwoSamplePipeline([*head, (name, as_test(last))])


def _resample(resampler: BaseResampler, observed: Observation, budget: Budget) -> float:
    if isinstance(resampler, Permutation | NumericalBootstrap | MultiplierBootstrap):
        resampler.n_resamples = max(resampler.n_resamples, budget.n_resamples)
        resampler.stop_early = True
    runner = BatchRunner(stream(budget.seed, "calibration"), budget.n_jobs)
    return resampler.resample(observed, runner, budget.level).pvalue(observed.value)


class _OneCategory(SplitStatistic):
    """The category whose share differs most, which Pearson's sum would drown."""

    def __init__(self, pooled: PooledSample) -> None:
        super().__init__(pooled, magnitude=1e4)
        self.before = np.r_[0, np.cumsum(pooled.sizes)]
        cells = np.arange(pooled.n_cells)
        self.runs = np.column_stack([cells, cells + 1])

    def evaluate(self, splits: Splits) -> Floats:
        table = x_log_x(self.pooled.n_rows)
        return scan(splits, self.before, self.pooled.n_x, self.runs, table)
