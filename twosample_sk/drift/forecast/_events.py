"""An allowance for events, such as storms and holidays, in a stream that has them.

A tail that is fitted to a hundred periods misses events that come once in fifty. The
errors of all the figures together are many more, and show whether there are any.
"""

import numpy as np

from ...data import Floats
from ._forecast import Forecast
from ._tail import Tail

# The 99% point of the errors' sizes over their median is 3.8 for normal errors.
# Between these two values the allowance grows from none to the whole.
_STEADY, _EVENTFUL = 4.0, 4.4
# The whole allowance: an error must be this many times as large.
_MARGIN = 1.3
# Events move a period's size and its levels most, and faults move those far more.
_MOVED_BY_EVENTS = "rows", "level"
# A score is an event if this share of periods should reach it.
_RARE = 0.01


def margins(forecast: Forecast, past: Floats, tail: Tail, plain: Tail) -> Floats:
    """Return what to divide each figure's last error by, from 1 to `_MARGIN`.

    `past` has the earlier scores, of shape (n_periods, n_figures), and `tail` is fitted
    to them. So is `plain`, but without the widening for heavy errors, which counts
    towards the margin. A column that has had an event must pass its own record by it.
    """
    figures = forecast.figures
    is_whole = ~figures.in_segment
    is_used = np.isfinite(forecast.z_values) & ~forecast.regimes.unfit
    is_used &= is_whole & np.isfinite(forecast.heaviness)
    sizes = np.abs(forecast.z_values[:-1][is_used[:-1]])
    median, high = np.quantile(sizes, [0.5, 0.99]) if len(sizes) else (0, 0)
    if not median:
        return np.ones(len(is_whole))
    whole = max(1, _MARGIN * plain.bar(_RARE) / tail.bar(_RARE))
    margin = np.interp(high / median, [_STEADY, _EVENTFUL], [1, whole])

    # Each figure's record is that of its column, as a multiple of an event's score.
    records = past.max(axis=0, initial=0) * is_whole / tail.bar(_RARE)
    for places in forecast.places.values():
        records[places] = records[places].max(initial=0)
    records[[figure.role in _MOVED_BY_EVENTS for figure in figures.figures]] = 1
    return np.where(is_whole, (margin * records).clip(1, margin), 1.0)
