"""Pearson's chi-square test, for categories."""

import numpy as np
from scipy import stats
from sklearn.utils import Tags

from ...base import BaseTwoSampleTest
from ...core import PooledSample, SplitStatistic
from ...core._categories import as_codes
from ...core._forms import Arguments
from ...core._samples import Samples
from ...core._statistic import ContinuousLaw
from ...core._types import Floats, Splits


class ChiSquareTest(BaseTwoSampleTest):
    """Pearson's chi-square test of whether categories occur equally often.

    Each distinct value is a category, whatever its type; on several columns, each
    distinct row is. The permutation p-value stays exact where categories are rare,
    which the usual chi-square law does not.

    Parameters
    ----------
    {common_parameters}

    Attributes
    ----------
    {common_attributes}

    Examples
    --------
    >>> from twosample_sk import ChiSquareTest
    >>> before, after = ["web"] * 40 + ["app"] * 10, ["web"] * 20 + ["app"] * 25
    >>> ChiSquareTest(random_state=0).fit(before, after).calibrate().reject_
    True
    """

    def _samples(self, arguments: Arguments) -> Samples:
        return Samples.read(arguments, self.nan_policy, convert=as_codes)

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> "Pearson":
        return Pearson(pooled)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        return tags


class Pearson(SplitStatistic):
    def __init__(self, pooled: PooledSample) -> None:
        # A sum of positive terms, whose null mean is about the number of categories.
        super().__init__(pooled, magnitude=10 * pooled.n_cells)

    def evaluate(self, splits: Splits) -> Floats:
        pooled = self.pooled
        gaps = splits.astype(np.int64) * pooled.n_rows - pooled.sizes * pooled.n_x
        return gaps.astype(float) ** 2 @ (1 / pooled.sizes) / (pooled.n_x * pooled.n_y)

    def limit_law(self) -> ContinuousLaw:
        return stats.chi2(max(self.pooled.n_cells - 1, 1))
