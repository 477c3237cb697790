"""Whether a reference that was given no `time` differs from itself along one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from ..data import Floats, Indices, Table
from .columns import TIMESTAMP, Column
from .ledger import Calendar, Cut

_MOST_ROWS, _MOST_COLUMNS, _MOST_TIMES = 20_000, 20, 3
_FEWEST_PERIODS, _FEWEST_ROWS, _CHANCE = 19, 5, 1e-4
_LEVELS = np.array([5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95]) / 100
# Shares nearer than this to 0 or 1 are too far from normal to be tested.
_LEAST_SHARE = 0.05


def advice_on_time(table: Table, columns: Sequence[Column]) -> str:
    times = [column.name for column in columns if column.why_skipped == TIMESTAMP]
    tested = [column for column in columns if not column.is_skipped][:_MOST_COLUMNS]
    for time in times[:_MOST_TIMES]:
        some = np.arange(0, len(table), len(table) // _MOST_ROWS + 1)
        alone = replace(table, sources={time: table.sources[time]}, whole=None)
        period, cut = _best_cut(alone.take(some), time)
        known = cut.period_of >= 0
        rows, cut = some[known], cut._replace(period_of=cut.period_of[known])
        if not 2 <= len(cut.labels) <= len(rows) / 2:
            continue
        chances = {c.name: _chance(c, cut, rows) for c in tested}
        if uneven := [name for name, p in chances.items() if p < _CHANCE / len(tested)]:
            noun, name = period or "period", min(uneven, key=chances.__getitem__)
            return (
                f"Alarms will be frequent: the reference differs from itself along "
                f"{time!r}, from one {noun} to the next, as in {name!r}. To judge "
                "a batch "
                f"against that, add time={time!r}"
                + f', period="{period}"' * bool(period)
                + f" (--time {time}"
                + f" --period {period}" * bool(period)
                + ")."
            )
    return ""


def _best_cut(table: Table, time: object) -> tuple[str | None, Cut]:
    """Return the first usual period that gives enough periods of enough rows."""
    cuts = {}
    with suppress(ValueError):  # then its values are periods, if they repeat
        for period in "day", "week", "month", "hour":
            cuts[period] = cut = Calendar(time, period).cut(table)
            if _FEWEST_PERIODS <= len(cut.labels) <= len(table) / _FEWEST_ROWS:
                return period, cut
    usable = [p for p, cut in cuts.items() if 2 <= len(cut.labels) <= len(table) / 2]
    return (
        (usable[0], cuts[usable[0]])
        if usable
        else (None, Calendar(time, None).cut(table))
    )


def _chance(column: Column, cut: Cut, rows: np.ndarray) -> float:
    """Bonferroni's p-value for the periods' common shares, by analysis of variance."""
    kind, period_of = column.rules, cut.period_of
    values = kind.take(column.values, rows)
    known = kind.is_known(values)
    marks = np.empty((np.count_nonzero(known), 0), dtype=bool)
    if kind.numeric and known.any():
        numbers = kind.for_joint_test(values)[known]
        marks = numbers[:, None] <= np.unique(
            np.quantile(numbers, _LEVELS, method="lower")
        )
    elif (hashes := kind.fingerprints(values)) is not None:
        distinct, counts = np.unique(hashes[known], return_counts=True)
        marks = hashes[known, None] == distinct[counts > _LEAST_SHARE * len(marks)]
    chances = [*_chances(marks, period_of[known]), *_chances(known[:, None], period_of)]
    return min(chances) * len(chances) if chances else 1.0


def _chances(marks: np.ndarray, period_of: Indices) -> Floats:
    """Return a chi-square p-value for each column of marks with a common share."""
    sizes, pvalues = np.bincount(period_of), []
    for own in marks.T:
        if len(own) and _LEAST_SHARE < (mean := own.mean()) < 1 - _LEAST_SHARE:
            excess = np.bincount(period_of, own) - mean * sizes
            square = np.sum(excess**2 / sizes.clip(1)) / (mean * (1 - mean))
            pvalues.append(special.chdtrc(max(1, np.count_nonzero(sizes) - 1), square))
    return np.array(pvalues)
