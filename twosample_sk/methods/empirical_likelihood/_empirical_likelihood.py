"""The empirical likelihood test's estimator."""

from typing import Any

from ...core.cells import PooledSample
from ...core.estimators import check_between
from ...core.runtime import Seed
from ...data import Data
from ...engines.pursuit import Peak, ProjectionPursuitTest
from ...resampling import BaseResampler
from ._measure import LikelihoodMeasure


class EmpiricalLikelihoodTest(ProjectionPursuitTest):
    """Density-based empirical likelihood ratio test, for small samples of any shape.

    Each sample's density, relative to the pooled one, is estimated from the spacings
    of its ranks. The statistic is the log of the resulting likelihood ratio. On several
    columns the test takes the best direction.

    Parameters
    ----------
    delta : float, default=0.1
        Between 0 and 0.25. A sample of j rows tries spacings of half-widths from
        ``j ** (0.5 + delta)`` to ``min(j ** (1 - delta), j / 2)``.
    {directions}
    {standardize}
    {common_parameters}

    Attributes
    ----------
    windows_ : tuple of two ndarrays
        The half-widths tried for X and for Y. Past 300 rows they are a geometric
        subset of the range.
    {direction_attributes}
    {common_attributes}

    References
    ----------
    A. Vexler, G. Gurevich and L. Zou, "Exact multivariate two-sample density-based
    empirical likelihood ratio tests applicable to retrospective and group sequential
    studies".

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import EmpiricalLikelihoodTest
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(40, 2))
    >>> Y = rng.multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]], 40)
    >>> test = EmpiricalLikelihoodTest(random_state=0).fit(X, Y).calibrate()
    >>> test.reject_, test.method_
    (True, 'exact')
    """

    def __init__(
        self,
        delta: float = 0.1,
        directions: Data = "auto",
        *,
        standardize: bool = True,
        resampler: str | BaseResampler = "auto",
        alpha: float = 0.05,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.delta = delta
        self.directions = directions
        self.standardize = standardize
        super().__init__(
            resampler=resampler,
            alpha=alpha,
            nan_policy=nan_policy,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def _measure(self, pooled: PooledSample) -> LikelihoodMeasure:
        check_between("delta", self.delta, 0, 0.25)
        return LikelihoodMeasure(pooled.n_x, pooled.n_y, float(self.delta))

    def _describe_peak(self, measure: LikelihoodMeasure, peak: Peak) -> dict[str, Any]:
        return {"windows_": measure.windows}
