"""The base class of every test: `fit`, `calibrate` and `score`."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.validation import check_is_fitted

from .core import Observation, PooledSample, Statistic, TwoSampleResult, _stock_pipeline
from .core._cells import MaxCells, bin_limit, into_cells, pool_into_cells
from .core._docstrings import fill_docstring
from .core._forms import Arguments
from .core._parameters import (
    check_between,
    check_choice,
    check_integer,
    check_workers,
)
from .core._random import stream
from .core._samples import NAN_POLICIES, Samples, complete_rows
from .core._statistic import Regrouped
from .core._tables import (
    as_numbers,
    as_table,
    match_columns,
    require_fitted_width,
    store_feature_names,
)
from .core._types import Data, Floats, Seed, Splits
from .resampling import BaseResampler, BatchRunner
from .resampling._choice import check_resampler, choose_resampler
from .resampling._null import Null

__all__ = ["BaseTwoSampleTest"]

_Test = TypeVar("_Test", bound="BaseTwoSampleTest")


class BaseTwoSampleTest(BaseEstimator, ABC):
    """Base class for a test of whether two samples share a distribution.

    A subclass implements ``_prepare``, which builds the statistic from the pooled
    rows. It may also override ``_describe`` and ``_min_rows``.

    Parameters
    ----------
    {common_parameters}

    Attributes
    ----------
    {common_attributes}
    """

    _calibrated: ClassVar[tuple[str, ...]] = (
        "pvalue_",
        "critical_value_",
        "reject_",
        "null_distribution_",
        "result_",
        "resampler_",
        "_null",
    )
    _min_rows = 2
    _permutes_labels = True
    _leaking_step: str | None
    _observed: Observation

    def __init__(
        self,
        *,
        resampler: str | BaseResampler = "auto",
        alpha: float = 0.05,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.resampler = resampler
        self.alpha = alpha
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        fill_docstring(cls)

    @abstractmethod
    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> Statistic:
        """Do all the work that does not depend on which rows belong to X."""

    def _describe(self, observed: Observation) -> dict[str, Any]:
        """Return further fitted attributes, by name."""
        return {}

    def _describe_samples(self, samples: Samples) -> dict[str, Any]:
        return {}

    def _describe_null(self, null: Null) -> dict[str, Any]:
        return {}

    def fit(self: _Test, X: Data, Y: Data = None, *, y: Data = None) -> _Test:
        """Compute the statistic, and clear any earlier calibration.

        Parameters
        ----------
        X, Y : array-like or data frame
            Two samples, both 1-D or both 2-D. Or pooled 2-D rows and a label for each,
            where the first label in sorted order marks sample X.
        y : array-like
            Another name for `Y`, which scikit-learn uses.

        Returns
        -------
        self
        """
        arguments = self._read(X, Y, y)
        leaking_step = _stock_pipeline.step_that_read_labels(self, arguments.y)
        self._fit(arguments)
        self._leaking_step = leaking_step
        return self

    def calibrate(self: _Test, resampler: str | BaseResampler | None = None) -> _Test:
        """Find the null distribution of the fitted statistic, and the p-value.

        Parameters
        ----------
        resampler : str or resampler, default=None
            Used for this call in place of the test's own `resampler`.

        Returns
        -------
        self
        """
        check_is_fitted(self)
        if self._leaking_step is not None:
            _stock_pipeline.refuse_calibration(self._leaking_step)
        self._check_parameters()
        observed, alpha = self._observed, float(self.alpha)
        chosen = choose_resampler(
            self.resampler if resampler is None else resampler, observed.statistic, self
        )
        runner = BatchRunner(
            stream(self.random_state, "calibration"), self.n_jobs, self.verbose
        )
        try:
            null = chosen.resample(observed, runner, alpha)
        except KeyboardInterrupt:
            # An older p-value must not pass for the one that was asked for.
            self._forget(self._calibrated)
            raise
        if shortfall := null.shortfall(alpha):
            warnings.warn(shortfall, stacklevel=2)
        pvalue, critical_value = null.pvalue(observed.value), null.critical_value(alpha)
        self._store_calibration(chosen, null, alpha, pvalue, critical_value)
        return self

    def score(self, X: Data, Y: Data = None, *, y: Data = None) -> float:
        """Run a fresh test on this data and return -log10 of its p-value.

        The estimator is left as it is, and need not be fitted. Once the statistic is
        past every null value, the score goes on rising by one for each null standard
        deviation, so that a grid search can still rank its candidates.

        Parameters
        ----------
        X, Y, y : array-like or data frame
            As in `fit`.

        Returns
        -------
        float
        """
        arguments = self._read(X, Y, y)
        require_fitted_width(arguments.x, self)
        fresh = clone(self)
        fresh._fit(arguments)
        return fresh.calibrate()._evidence()

    @property
    def _max_cells(self) -> MaxCells:
        return getattr(self, "max_cells", None)

    def _family(self) -> Hashable | None:
        """Return a key that is equal among tests which `_prepare_family` can join."""
        return None

    def _prepare_family(self, pooled: PooledSample, others: Sequence[Any]) -> Statistic:
        """Return one statistic with a column for this test and each of the others."""
        raise NotImplementedError

    def _prepare_part(
        self, pooled: PooledSample, rng: np.random.Generator, others: Sequence[Any] = ()
    ) -> Statistic:
        """Prepare as a part of another test, on its cells and for its splits."""
        self._check_parameters()
        if not self._permutes_labels:
            raise TypeError(
                f"{self!r} does not deal rows between two samples, so it cannot share "
                "the splits of another test. Run it on its own."
            )
        if min(pooled.n_x, pooled.n_y) < self._min_rows:
            raise ValueError(
                f"{type(self).__name__} needs at least {self._min_rows} rows in each "
                f"sample, but was given {pooled.n_x} and {pooled.n_y}."
            )
        limit = bin_limit(self._max_cells, pooled.n_rows) or pooled.n_cells
        if pooled.n_columns > 1 or pooled.n_cells <= limit:
            return (
                self._prepare_family(pooled, others)
                if others
                else self._prepare(pooled, rng)
            )
        bins, cell_of = into_cells(pooled.values, pooled.n_x, limit, pooled.sizes)
        return Regrouped(self._prepare_part(bins, rng, others), bins, cell_of)

    def _evidence(self) -> float:
        return self._null.excess(self.statistic_) - math.log10(self.pvalue_)

    def _read(self, X: Data, Y: Data, y: Data) -> Arguments:
        arguments = Arguments.read(X, Y, y)
        if not arguments.labelled:
            _stock_pipeline.refuse_raw_second_sample(self)
        return arguments

    def _read_rows(self, X: Data) -> Floats:
        """Return new rows as numbers, in the columns that were fitted."""
        table = match_columns(
            as_table(X, "X"), "X", self._column_names, "the fitted data"
        )
        if len(table.shape) not in (1, 2):
            raise ValueError(f"X must be 1-D or 2-D, but has shape {table.shape}.")
        require_fitted_width(table, self)
        rows = as_numbers(table, "X")
        complete_rows(rows, table, "X", self.nan_policy)
        return rows

    def _samples(self, arguments: Arguments) -> Samples:
        return Samples.read(arguments, self.nan_policy)

    def _pool(self, samples: Samples) -> tuple[PooledSample, Splits]:
        return pool_into_cells(samples.x, samples.y, self._max_cells)

    def _fit(self, arguments: Arguments) -> None:
        self._check_parameters()
        samples = self._samples(arguments)
        samples.require_rows(self._min_rows, type(self).__name__)
        pooled, split = self._pool(samples)
        rng = np.random.default_rng(stream(self.random_state, "preparation"))
        statistic = self._prepare(pooled, rng)
        observed = Observation(statistic, split, float(statistic.evaluate(split)[0]))
        if math.isnan(observed.value):
            raise ValueError(f"The statistic of {self!r} is NaN on this data.")
        description = self._describe(observed) | self._describe_samples(samples)
        pooled.shared.clear()

        # Nothing is stored until here, so a failed fit leaves the last one whole.
        self._store_fit(pooled, observed.value, samples.names, samples.n_omitted)
        self._observed = observed
        self.__dict__.update(description)

    def _store_fit(
        self,
        pooled: PooledSample,
        value: float,
        names: list[Any] | None,
        n_omitted: int,
    ) -> None:
        self._forget(self._calibrated)
        self._column_names, self._leaking_step = names, None
        self.statistic_ = value
        self.n_x_, self.n_y_ = pooled.n_x, pooled.n_y
        self.n_omitted_, self.n_cells_ = n_omitted, pooled.n_cells
        self.n_features_in_ = pooled.n_columns
        store_feature_names(self, names)

    def _store_calibration(
        self,
        resampler: BaseResampler,
        null: Null,
        alpha: float,
        pvalue: float,
        critical_value: float,
    ) -> None:
        self.result_ = TwoSampleResult(
            test=type(self).__name__,
            statistic=self.statistic_,
            pvalue=pvalue,
            critical_value=critical_value,
            reject=pvalue <= alpha,
            alpha=alpha,
            n_x=self.n_x_,
            n_y=self.n_y_,
            resampler=type(resampler).__name__,
            n_resamples=0 if null.values is None else len(null.values),
            mc_error=null.mc_error(pvalue),
        )
        self.pvalue_, self.reject_ = pvalue, self.result_.reject
        self.critical_value_ = critical_value
        self.null_distribution_: Floats | None = null.values
        self.resampler_, self._null = resampler, null
        self.__dict__.update(self._describe_null(null))

    def _check_parameters(self) -> None:
        check_resampler(self.resampler)
        max_cells = getattr(self, "max_cells", None)
        check_integer("max_cells", max_cells, 2, also=("auto", None))
        check_between("alpha", self.alpha, 0, 1)
        check_choice("nan_policy", self.nan_policy, NAN_POLICIES)
        check_workers(self.n_jobs, self.verbose)

    def _forget(self, names: tuple[str, ...]) -> None:
        for name in names:
            self.__dict__.pop(name, None)

    if not TYPE_CHECKING:  # or a type checker would accept any attribute

        def __getattr__(self, name: str) -> NoReturn:
            if name in self._calibrated:
                fit = "" if "statistic_" in vars(self) else "fit(X, Y) and then "
                raise NotFittedError(f"{name} is not known yet. Call {fit}calibrate().")
            raise AttributeError(
                f"{type(self).__name__!r} object has no attribute {name!r}"
            )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        # The labels, where they are given, mark exactly two groups.
        tags.classifier_tags = ClassifierTags(multi_class=False)
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags


fill_docstring(BaseTwoSampleTest)
