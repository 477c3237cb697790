"""Pearson's chi-square test, for categories."""

import numpy as np
from scipy import stats
from sklearn.utils import Tags

from ...base import BaseTwoSampleTest
from ...core.cells import PooledSample, Splits
from ...core.protocols import ContinuousLaw, SplitStatistic, Statistic
from ...data import Floats
from ...designs import IndependentRows, Sampling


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

    def _sampling(self) -> Sampling:
        return IndependentRows(categories=True)

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> Statistic:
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

    @property
    def limit_caveats(self) -> list[str]:
        """By Cochran's rule."""
        pooled = self.pooled
        expected = np.outer([pooled.n_x, pooled.n_y], pooled.sizes) / pooled.n_rows
        if pooled.n_cells == 1 or (
            expected.min() >= 1 and np.mean(expected < 5) <= 0.2
        ):
            return []
        return [
            f"{np.mean(expected < 5):.0%} of the expected counts are below 5, and the "
            f"least is {expected.min():.2g}, so the chi-square law may give a p-value "
            'that is far too small. resampler="permutation" is exact.'
        ]
