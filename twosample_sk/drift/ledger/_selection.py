"""Which of a table's periods stand in their own right, and which are stray rows."""

from collections.abc import Container, Sequence
from itertools import compress

import numpy as np

from ..report import Anomaly, listed
from ._period import Period

# Rows are few if they are at most this many, or this share of the largest period's.
_FEW_ROWS, _FEW_SHARE = 3, 0.05
# In periods: how far from the others a few rows may lie and be late, and not stray; and
# how far any one period may.
NEAR = {"hour": 72, "day": 7, "week": 2, "month": 1}
_FAR = {"hour": 10_000, "day": 1000, "week": 520, "month": 120}
_LEAST_OF_MEDIAN = 0.25


def few_rows(largest: int, least_usual: float) -> float:
    """Return the most rows that are too few to be a period, beside a larger one."""
    return min(max(_FEW_ROWS, _FEW_SHARE * largest), least_usual / 2, largest - 1)


def guess_least_usual(periods: Sequence[Period]) -> float:
    """Stand in for `Timeline.least_usual`, before stray rows are left out."""
    return _LEAST_OF_MEDIAN * float(np.median([period.n_rows for period in periods]))


def without_strays(
    periods: Sequence[Period], unit: str, least_usual: float, known: Container[int] = ()
) -> tuple[list[Period], list[Period]]:
    """Return the periods of a calendar that belong together, and those that do not."""
    keys = np.array([period.key for period in periods], dtype=np.int64)
    sizes = np.array([period.n_rows for period in periods])
    is_far = np.diff(keys) > _FAR[unit]
    is_stray = np.append(True, is_far) & np.append(is_far, True)
    if is_stray.all():
        is_stray[sizes.argmax()] = False
    few = few_rows(sizes[~is_stray].max(), least_usual)
    main = keys[~is_stray & (sizes > few)]
    is_stray |= (keys < main[0] - NEAR[unit]) | (keys > main[-1] + NEAR[unit])
    is_stray &= [key not in known for key in keys.tolist()]
    return list(compress(periods, ~is_stray)), list(compress(periods, is_stray))


def without_fringes(
    periods: Sequence[Period], least_usual: float
) -> tuple[list[Period], list[Period]]:
    """Return the periods from the first full one to the last, and those beyond."""
    few = few_rows(max(period.n_rows for period in periods), least_usual)
    full = [place for place, period in enumerate(periods) if period.n_rows > few]
    first, stop = full[0], full[-1] + 1
    return list(periods[first:stop]), [*periods[:first], *periods[stop:]]


def stray_times(strays: Sequence[Period]) -> tuple[Anomaly, ...]:
    if not strays:
        return ()
    message = f"{rows_of(strays)} lie far from the others in time, and were left out"
    return (Anomaly(None, "stray times", message),)


def rows_of(periods: Sequence[Period]) -> str:
    """Return words such as "2 row(s) of 2026-03-02"."""
    return f"{sum(period.n_rows for period in periods):,} row(s) of {named(periods)}"


def named(periods: Sequence[Period]) -> str:
    return listed([period.label for period in periods])
