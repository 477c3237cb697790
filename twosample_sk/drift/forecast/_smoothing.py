"""Exponential smoothing of many figures at once, one period ahead.

Each figure takes the best of a few smoothers, with and without a trend (Holt, 1957).
Their gains start as those of a least-squares fit, and stop falling at the memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import Floats, Integers

# In periods. The first four follow a level, and the others a line.
_MEMORIES = np.array([40, 8, 2.5, 1.25, 60, 15])[:, None]
_HAS_TREND = np.array([False] * 4 + [True] * 2)[:, None]
# Of two smoothers that do about as well, the steadier shows a lasting change better.
_HANDICAPS = np.array([1, 1.02, 1.04, 1.06, 1.02, 1.04])[:, None]
# In standard deviations: the most that one error may teach, and the error that is taken
# for a step if it comes twice in a row.
_MOST_TAUGHT, _STEP = 3.0, 6.0
# The first forecasts, from fewer periods than this, are not used.
_WARM_UP = 4
# After this many periods without a value, the level is learned anew.
LONG_GAP = 14


class Smoothed(NamedTuple):
    """Both have the shape (n_periods, n_figures). `levels` is NaN while warming up.

    `inflation` multiplies an error's variance, after a new start or a gap.
    """

    levels: Floats
    inflation: Floats


def smoothed(
    values: Floats, deviations: Floats, clock: Integers, starts: NDArray[np.bool_]
) -> Smoothed:
    """Return the forecast of each row of `values` from the rows before it.

    `deviations` are the values' rough standard deviations. A NaN teaches nothing, and
    a value that is marked in `starts` becomes the level at once.
    """
    n_periods, n_figures = values.shape
    known = np.isfinite(values)
    level, slope, last_step = np.zeros((3, len(_MEMORIES), n_figures))
    n_level, n_seen = np.zeros((len(_MEMORIES), n_figures)), np.zeros(n_figures)
    updated = np.full(n_figures, clock[0])
    levels, counts, losses = np.empty((3, n_periods, *level.shape))
    ages = np.empty(values.shape)
    for row, (value, deviation) in enumerate(zip(values, deviations, strict=True)):
        ages[row] = age = clock[row] - updated
        levels[row] = forecast = level + slope * age
        counts[row] = n_level
        error = np.where(known[row], value - forecast, 0)
        step = np.sign(error) * (np.abs(error) > _STEP * deviation)
        is_new = starts[row] | (age > LONG_GAP) | (n_seen == 0)
        is_start = is_new | (step * last_step > 0)
        limit = _MOST_TAUGHT * deviation
        is_scored = ~is_new & (n_seen >= _WARM_UP)
        losses[row] = np.minimum(np.abs(error), 2 * limit) * is_scored

        n_seen += known[row]
        n_level = np.where(is_start & known[row], 1, n_level + known[row])
        n_line = np.minimum(n_seen, _MEMORIES).clip(1)
        line_gain = (4 * n_line - 2) / (n_line * (n_line + 1))
        gain = np.where(_HAS_TREND, line_gain, 1 / _MEMORIES)
        taught = np.where(is_start, 0, error.clip(-limit, limit))
        moved = np.where(
            is_start, error, np.maximum(gain, 1 / n_level.clip(1)) * taught
        )
        level = np.where(known[row], forecast + moved, level)
        slope += _HAS_TREND * 6 / (n_line * (n_line + 1)) * taught / age.clip(1)
        last_step = np.where(known[row], step * ~is_start, last_step)
        updated = np.where(known[row], clock[row], updated)

    # A period's own error has no say in its smoother, or it would be too small.
    best = ((losses.sum(axis=0) - losses) * _HANDICAPS).argmin(axis=1)
    chosen = np.arange(n_periods)[:, None], best, np.arange(n_figures)
    n_before = known.cumsum(axis=0) - known
    rates = 1 / _MEMORIES[best, 0]
    unsettled = (1 / counts[chosen].clip(1) - rates).clip(0)
    # Over a gap the level wanders, and the error in a slope adds up.
    gaps, n_fitted = (ages - 1).clip(0), np.minimum(n_before.clip(1), 1 / rates)
    stale = gaps * rates**2 + _HAS_TREND[best, 0] * 12 * gaps**2 / n_fitted**3
    return Smoothed(
        np.where(n_before >= _WARM_UP, levels[chosen], np.nan), 1 + unsettled + stale
    )
