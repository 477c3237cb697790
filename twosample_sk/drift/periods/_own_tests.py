"""A test of the user's own, as one figure: each period against all the others."""

import warnings
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...core.estimators import final_step
from ...data import Data, Integers
from ..check import Budget, Check
from ..columns import Column
from ..summaries import Figure, Figures

_ROWS = 2000
# The vectors that are compared in all, and the fewest and the most of one period.
_VECTORS, _VECTORS_A_PERIOD = 20_000, (100, 1000)


def sample_sizes(
    settings: Check, columns: Sequence[Column], n_periods: int
) -> dict[Hashable, int]:
    """Return how many rows of a period to keep, for each column that needs any."""
    tested = [column for column in columns if column.name in settings.tests]
    size = int(np.clip(_VECTORS // max(1, n_periods), *_VECTORS_A_PERIOD))
    sizes = {column.name: size for column in tested if column.rules.needs_sample}
    own = [column for column in tested if settings.tests[column.name] is not None]
    if not isinstance(settings.joint_test, str | None):
        own += settings.together(tested)
    return sizes | {column.name: _ROWS for column in own}


def statistic_figure(
    test: object,
    samples: Callable[[Integers, Integers], list[Data] | None],
    period_of: Integers,
    n_periods: int,
    budget: Budget,
) -> Figures:
    """The rows are in a random order. `samples` gives the test's input, or None."""
    values, failure = np.full(n_periods, np.nan), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are about a p-value, and none is used
        for period in range(n_periods):
            sides = period_of != period, period_of == period
            both = samples(*(np.flatnonzero(side)[:_ROWS] for side in sides))
            try:
                if both is not None:
                    values[period] = final_step(budget.fit(test, *both)).statistic_
            except ValueError as error:  # such as too few rows, in this period alone
                failure = error
    if failure is not None and np.isnan(values).mean() > 0.5:
        raise failure
    title = f"the statistic of {type(final_step(test)).__name__}"
    size = float(np.max(np.abs(values), initial=0, where=np.isfinite(values))) or 1
    return Figures.of(
        [Figure(title, False, rises_only=True)], values, values / size, 1e-12
    )
