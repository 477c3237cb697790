"""A test of the user's own, as one feature: each period against all the others."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.estimators import final_step
from ...data import Data, Indices, Integers
from ..check import Budget
from ..columns import Feature, Series

_ROWS = 2000


def statistic_feature(
    test: Any,
    samples: Callable[[Integers, Integers], list[Data] | None],
    period_of: Indices,
    n_periods: int,
    budget: Budget,
) -> Feature:
    """`samples` gives the test's input for two sets of rows, or None if too few."""
    rng, values, failure = budget.rng("rows"), np.full(n_periods, np.nan), None
    order = rng.permutation(len(period_of))
    shuffled = period_of[order]
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # they would be about a p-value, and none is used
        for period in range(n_periods):
            inside = shuffled == period
            both = samples(order[~inside][:_ROWS], order[inside][:_ROWS])
            try:
                if both is not None:
                    values[period] = final_step(budget.fit(test, *both)).statistic_
            except ValueError as error:  # such as too few rows, in this period alone
                failure = error
    if failure is not None and np.isnan(values).mean() > 0.5:
        raise failure
    series = Series(
        f"the statistic of {type(final_step(test)).__name__}", values, False
    )
    size = float(np.max(np.abs(values), initial=0, where=np.isfinite(values))) or 1
    return Feature(series, values / size, np.full(n_periods, 1e-12), rises_only=True)
