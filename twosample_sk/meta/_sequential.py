"""A test that looks at the data after each group, and may stop early."""

import warnings
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ..base import BaseTwoSampleTest
from ..core import PooledSample, _stock_pipeline
from ..core._forms import Arguments
from ..core._parameters import check_integer
from ..core._random import stream
from ..core._samples import Samples
from ..core._tables import require_fitted_width
from ..core._types import Data, Seed
from ..methods.empirical_likelihood import EmpiricalLikelihoodTest
from ..resampling import BaseResampler, BatchRunner, MonteCarloTable, Permutation
from ..resampling._choice import check_resampler
from ._combined import check_member
from ._looks import Design, Run


class GroupSequentialTest(BaseTwoSampleTest):
    """Test after each group of rows, with one level for all the looks together.

    Unlike the other tests it calibrates as it goes, since stopping needs a boundary.
    `partial_fit` takes the next group; `fit` starts afresh and replays rows in order.

    Parameters
    ----------
    test : test or TwoSamplePipeline, default=None
        Gives the statistic at each look; its own `resampler` and `alpha` are not used.
        None is ``EmpiricalLikelihoodTest()``.
    n_groups : int, default=5
        The most looks that will be taken. It must be fixed before seeing any data.
    group_size : int, default=10
        The number of rows that each sample adds at a look.
    resampler : {"auto", "permutation", "table"} or resampler, default="auto"
        Permutation, the default, permutes the labels within each group and spends
        `alpha` over the looks by Pocock's function; it is exact for any data. A table
        gives the paper's constant boundary, which is exact for one column without ties.
    alpha : float, default=0.05
        The chance of ever stopping to reject when there is no difference.
    nan_policy, n_jobs, random_state, verbose
        As for every test. Rows are dropped before the size of a group is checked.

    Attributes
    ----------
    statistics_, critical_values_ : ndarray of shape (n_looks,)
        The statistic and the boundary at each look so far.
    statistic_, critical_value_ : float
        Those of the latest look.
    n_groups_seen_ : int
        The number of looks taken.
    stopped_ : bool
        Whether the test is over, by a rejection or by its last look.
    reject_ : bool
        Whether it has rejected.
    pvalue_ : float
        The smallest `alpha` at which it would have rejected by now.
    null_distribution_ : ndarray
        The permuted values at the latest look, or the table of the largest value.
    result_ : TwoSampleResult
        The outcome so far.

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import GroupSequentialTest
    >>> rng = np.random.default_rng(0)
    >>> test = GroupSequentialTest(n_groups=5, group_size=10, random_state=0)
    >>> for _ in range(5):
    ...     if test.partial_fit(rng.normal(0, 1, 10), rng.normal(2, 1, 10)).stopped_:
    ...         break
    >>> test.reject_, test.n_groups_seen_ < 5
    (True, True)
    """

    def __init__(
        self,
        test: Any = None,
        n_groups: int = 5,
        group_size: int = 10,
        *,
        resampler: str | BaseResampler = "auto",
        alpha: float = 0.05,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.test = test
        self.n_groups = n_groups
        self.group_size = group_size
        super().__init__(
            resampler=resampler,
            alpha=alpha,
            nan_policy=nan_policy,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def fit(self, X: Data, Y: Data = None, *, y: Data = None) -> "GroupSequentialTest":
        """Start afresh, and take the rows in order, a group at a time, up to the stop.

        Parameters
        ----------
        X, Y, y : array-like or data frame
            Two samples, or pooled rows and labels, as for any test.

        Returns
        -------
        self
        """
        arguments = self._read(X, Y, y)
        if step := _stock_pipeline.step_that_read_labels(self, arguments.y):
            _stock_pipeline.refuse_calibration(step)
        self._fit(arguments)
        return self

    def partial_fit(
        self, X: Data, Y: Data = None, *, y: Data = None
    ) -> "GroupSequentialTest":
        """Add the next `group_size` rows of each sample, and take a look.

        The parameters are read at the first group. An error leaves the test as it was.

        Parameters
        ----------
        X, Y, y : array-like or data frame
            The new rows only, in either input form.

        Returns
        -------
        self
        """
        arguments = self._read(X, Y, y)
        if hasattr(self, "_run"):
            run, names, n_omitted = self._run, self._column_names, self.n_omitted_
            arguments = arguments.with_columns(names, "the earlier groups")
            require_fitted_width(arguments.x, self)
        else:
            run, names, n_omitted = Run(self._design(self.resampler)), None, 0
        if run.stopped:
            reason = "rejected at" if run.rejected else "took its last look at"
            raise ValueError(
                f"The test has stopped: it {reason} group {len(run.looks)}. Another "
                "look would raise its level. Use a clone, or fit, to start a new test."
            )
        samples, size = Samples.read(arguments, self.nan_policy), run.design.group_size
        if not len(samples.x) == len(samples.y) == size:
            raise ValueError(
                f"A group needs group_size={size} complete rows from each sample, but "
                f"X has {len(samples.x)} and Y has {len(samples.y)}. Pass the new rows "
                "only, once both samples have that many."
            )
        run = run.extended(np.vstack([samples.x, samples.y]))
        self._store(run, names or samples.names, n_omitted + samples.n_omitted)
        return self

    def calibrate(
        self, resampler: str | BaseResampler | None = None
    ) -> "GroupSequentialTest":
        """Replay the looks, under another resampler if one is given.

        Parameters
        ----------
        resampler : str or resampler, default=None
            Used in place of the test's own `resampler`, for later groups too.

        Returns
        -------
        self
        """
        check_is_fitted(self)
        old = self._run.design
        new = self._design(self.resampler if resampler is None else resampler)
        # Keeping the seeds and the plan means that a replay cannot be a second chance.
        design = replace(
            old,
            alpha=new.alpha,
            resampler=new.resampler,
            runner=replace(new.runner, seed=old.runner.seed),
        )
        run = Run(design).extended(*self._run.groups)
        self._store(run, self._column_names, self.n_omitted_)
        return self

    def _fit(self, arguments: Arguments) -> None:
        design = self._design(self.resampler)
        samples, size = Samples.read(arguments, self.nan_policy), design.group_size
        samples.require_rows(size, f"GroupSequentialTest(group_size={size})")
        x, y = samples.x, samples.y
        used = size * min(design.n_groups, len(x) // size, len(y) // size)
        groups = [
            np.vstack([x[i : i + size], y[i : i + size]]) for i in range(0, used, size)
        ]
        run = Run(design).extended(*groups)
        if not run.rejected and max(len(x), len(y)) > used:
            warnings.warn(
                f"Only the first {used} rows of each sample were used, of {len(x)} and "
                f"{len(y)}: the test takes up to n_groups={design.n_groups} whole "
                f"groups of group_size={size} rows.",
                stacklevel=3,
            )
        self._store(run, samples.names, samples.n_omitted)

    def _design(self, resampler: str | BaseResampler) -> Design:
        self._check_parameters()
        check_integer("n_groups", self.n_groups, 1, 1000)
        check_integer("group_size", self.group_size, 1)
        test = EmpiricalLikelihoodTest() if self.test is None else self.test
        check_member("test", test)
        seed = stream(self.random_state, "calibration")
        return Design(
            clone(test),
            int(self.n_groups),
            int(self.group_size),
            float(self.alpha),
            _boundary(resampler),
            BatchRunner(seed, self.n_jobs, self.verbose),
            stream(self.random_state, "preparation"),
        )

    def _store(self, run: Run, names: list[Any] | None, n_omitted: int) -> None:
        design, last = run.design, run.looks[-1]
        if shortfall := last.null.shortfall(design.alpha):
            warnings.warn(shortfall, stacklevel=3)
        self._store_fit(last.statistic.pooled, last.value, names, n_omitted)
        self._store_calibration(
            design.resampler, last.null, design.alpha, last.pvalue, last.critical_value
        )
        self._run: Run = run
        self.statistics_ = np.array([look.value for look in run.looks])
        self.critical_values_ = np.array([look.critical_value for look in run.looks])
        self.n_groups_seen_, self.stopped_ = len(run.looks), run.stopped

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> NoReturn:
        raise TypeError(
            "A GroupSequentialTest depends on the order of the rows, so it cannot be a "
            "part of another test. Put the other test inside it instead."
        )


def _boundary(resampler: str | BaseResampler) -> Permutation | MonteCarloTable:
    check_resampler(resampler)
    if resampler in ("auto", "permutation"):
        return Permutation()
    if resampler == "table":
        return MonteCarloTable()
    if not isinstance(resampler, Permutation | MonteCarloTable):
        raise ValueError(
            f"{resampler!r} gives no boundary for a GroupSequentialTest. Use "
            "Permutation ('permutation') or MonteCarloTable ('table')."
        )
    check_integer("n_resamples", resampler.n_resamples, 1)
    return clone(resampler)
