"""The effects of the weekday, the hour and the month on each figure."""

from collections.abc import Sequence

import numpy as np

from ...data import Floats, Integers
from ..ledger import Cycle
from ..summaries import known_quantile, ratio

# A period's weight falls by the factor e over this many cycles, or this many periods.
_CYCLES_REMEMBERED, _LEAST_MEMORY = 8, 56
# A deviation counts for at most this many standard deviations from its season's median.
_MOST_DEVIATION = 2.5
_MAD_TO_DEVIATION = 1.4826


def seasonal_effects(
    scores: Floats, clock: Integers, cycles: Sequence[Cycle]
) -> Floats:
    """Return each period's effects, of the shape of `scores`: (n_periods, n_figures).

    `clock` numbers the periods in time, and `scores` is NaN where nothing may be
    learned. A period's effect comes from other cycles alone, so past errors are no
    smaller than those to come.
    """
    effects = np.zeros_like(scores)
    apart = np.abs(clock[:, None] - clock)
    for cycle in cycles:
        deviations = _deviations(scores - effects, cycle, apart <= cycle.length // 2)
        memory = max(_CYCLES_REMEMBERED * cycle.length, _LEAST_MEMORY)
        is_alike = (cycle.places[:, None] == cycle.places) & (2 * apart > cycle.length)
        weights = is_alike * np.exp(-apart / memory)
        own = np.nan_to_num(_weighted_means(weights, deviations))
        # The regression on them says how much of the effects is more than noise.
        products, squares = np.nan_to_num([own * deviations, own**2 + 0 * deviations])
        # A period's deviation is in its own terms, and as much in the others'.
        slopes = ratio(
            *(terms.sum(axis=0) - 2 * terms for terms in (products, squares))
        )
        effects += own * np.nan_to_num(slopes).clip(0, 1)
    return effects


def _deviations(scores: Floats, cycle: Cycle, is_near: Floats) -> Floats:
    """Return the scores less their level over one cycle, with outliers drawn in."""
    usual = np.zeros_like(scores)
    # A level near an end or a gap lacks some seasons, and the second pass mends that.
    for _ in range(2):
        deviations = scores - _weighted_means(1.0 * is_near, scores - usual)
        for place in np.unique(cycle.places):
            rows = cycle.places == place
            usual[rows] = np.nan_to_num(known_quantile(deviations[rows], 0.5))
    limits = _MOST_DEVIATION * robust_deviation(deviations - usual)
    return usual + (deviations - usual).clip(-limits, limits)


def _weighted_means(weights: Floats, values: Floats) -> Floats:
    known = np.isfinite(values)
    return ratio(weights @ np.where(known, values, 0), weights @ known)


def robust_deviation(errors: Floats) -> Floats:
    """Return each column's standard deviation about 0, from the median size."""
    return _MAD_TO_DEVIATION * np.nan_to_num(known_quantile(np.abs(errors), 0.5))
