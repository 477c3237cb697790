"""Whether a reference that was given no `time` differs from itself along one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from ...data import Table
from ..columns import TIMESTAMP, Column
from ._calendar import Calendar, Cut

_MOST_ROWS, _MOST_COLUMNS, _MOST_TIMES = 20_000, 20, 3
_FEWEST_PERIODS, _FEWEST_ROWS, _CHANCE = 19, 5, 1e-4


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
    kind, period_of, count = column.rules, cut.period_of, len(cut.labels)
    profile = kind.profile(kind.take(column.values, rows), period_of, count)
    if profile.cells is None or profile.missing is None:
        return 1.0
    sizes = np.bincount(period_of, minlength=count)
    known = sizes * (1 - profile.missing)
    cells = profile.cells.cumsum(axis=1) if profile.ordered else profile.cells
    chances = []
    for shares, weights in (cells, known), (profile.missing[:, None], 1.0 * sizes):
        means, df = (
            weights @ shares / max(1, weights.sum()),
            np.count_nonzero(weights) - 1,
        )
        common = (means > 0.05) & (means < 0.95)
        squares = (weights @ (shares - means) ** 2)[common] / (means * (1 - means))[
            common
        ]
        chances += special.chdtrc(max(1, df), squares).tolist()
    return min(chances, default=1) * len(chances) if chances else 1.0
