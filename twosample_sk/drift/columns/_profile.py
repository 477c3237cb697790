"""A column, period by period, as a few figures. No period is treated differently."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ...core.cells import bins_of
from ...data import Floats, Indices, Integers, quoted
from ...effects import amount

_LEVELS = np.array([1, 2.5, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 97.5, 99]) / 100
_MOST_CATEGORIES = 100
# Own quantiles of a column with larger ties jump, and say little of its shape.
_LARGEST_TIE = 0.1


class Series(NamedTuple):
    """One figure for each period, as people read it. NaN where it is undefined."""

    title: str
    values: Floats
    is_share: bool = True
    unit: str | None = None
    role: Literal["", "missing", "correlation"] = ""


class Feature(NamedTuple):
    """A series on a scale where it has a known sampling variance, `noise`."""

    series: Series
    values: Floats
    noise: Floats
    rises_only: bool = False

    @classmethod
    def of_share(cls, title: str, counts: Floats, totals: Floats) -> "Feature":
        shares = np.divide(
            counts, totals, out=np.full(len(totals), np.nan), where=totals > 0
        )
        # Anscombe's offset, so that one rare row is no surprise.
        offset = 3 / 8 / max(1, float(np.median(totals)))
        values = np.arcsin(np.sqrt((shares + offset) / (1 + 2 * offset)))
        return cls(Series(title, shares), values, 0.25 / totals.clip(1))

    @classmethod
    def of_gaps(cls, title: str, counts: np.ndarray, totals: Integers) -> "Feature":
        own = cls.of_share(title, counts.astype(float), totals.astype(float))
        return own._replace(series=own.series._replace(role="missing"))


@dataclass(frozen=True, eq=False)
class Profile:
    """`features` are tested, and `charts` drawn. `cells` has the values' shares."""

    features: list[Feature]
    charts: list[Series]
    cells: Floats | None = None
    ordered: bool = False
    missing: Floats | None = None
    is_gap: np.ndarray | None = None  # for each row

    def distances(self, rows: Floats, ordinary: Integers) -> Floats:
        """Return how far each weighted mean of periods lies from the ordinary ones."""
        if self.cells is None or self.missing is None:
            return np.zeros(len(rows))
        gaps = rows @ self.cells - self.cells[ordinary].mean(axis=0)
        apart = (
            np.abs(gaps.cumsum(axis=1)).max(axis=1)
            if self.ordered
            else np.abs(gaps).sum(axis=1) / 2
        )
        return np.maximum(
            apart, np.abs(rows @ self.missing - self.missing[ordinary].mean())
        )


class _Runs:
    """How often each period has each value. `codes` number the values, -1 for a gap."""

    def __init__(
        self, codes: Indices, n_values: int, period_of: Indices, n_periods: int
    ) -> None:
        keys = (period_of.astype(np.int64) * n_values + codes)[codes >= 0]
        keys, self.counts = np.unique(keys, return_counts=True)
        self.periods, self.codes = np.divmod(keys, max(1, n_values))
        self.n_periods, self.n_rows = (
            n_periods,
            np.bincount(period_of, minlength=n_periods),
        )
        self.known, self.is_gap = self.total(True), codes < 0
        self.pooled = np.bincount(self.codes, self.counts, n_values)

    def total(self, which: np.ndarray | bool) -> Floats:
        return np.bincount(self.periods, self.counts * which, self.n_periods).astype(
            float
        )

    def share(self, title: str, which: np.ndarray) -> Feature:
        return Feature.of_share(title, self.total(which), self.known)

    def table(self, cell_of: Integers, n_cells: int) -> Floats:
        keys, size = (
            self.periods * n_cells + cell_of[self.codes],
            self.n_periods * n_cells,
        )
        return np.bincount(keys, self.counts, size).astype(float).reshape(-1, n_cells)

    def alone(self, what: str) -> Feature:
        only_here = self.counts == self.pooled[self.codes]
        return self.share(f"{what} seen at no other time", only_here)._replace(
            rises_only=True
        )

    def profile(
        self,
        features: list[Feature],
        charts: list[Series],
        table: Floats,
        ordered: bool,
    ) -> Profile:
        gaps = Feature.of_gaps("missing", self.n_rows - self.known, self.n_rows)
        usual = table.sum(axis=0) / max(1, table.sum())
        known = self.known[:, None]
        cells = np.where(known > 0, table / known.clip(1), usual)
        missing = np.nan_to_num(gaps.series.values)
        return Profile(
            [gaps, *features],
            [*charts, gaps.series],
            cells,
            ordered,
            missing,
            self.is_gap,
        )


def category_profile(
    codes: Indices, names: Sequence[str], period_of: Indices, n_periods: int
) -> Profile:
    runs = _Runs(codes, len(names), period_of, n_periods)
    # By the most rows in any one period, so that a new category is among them.
    peaks = np.zeros(len(names), dtype=np.int64)
    np.maximum.at(peaks, runs.codes, runs.counts)
    kept = np.argsort(-peaks, kind="stable")[:_MOST_CATEGORIES]
    cell_of = np.full(len(names), len(kept))
    cell_of[kept] = np.arange(len(kept))
    table = runs.table(cell_of, len(kept) + 1)
    titles = [*(quoted(names[k]) for k in kept), "the rarer categories"]
    features = [
        Feature.of_share(title, counts, runs.known)
        for title, counts in zip(titles, table.T, strict=True)
    ]
    commonest = np.argsort(-runs.pooled[kept], kind="stable")[:2]
    rare = runs.share(
        "rare categories", runs.pooled[runs.codes] < runs.pooled.sum() / 50
    )
    charts = [*(features[k].series for k in commonest), rare.series]
    return runs.profile(
        [*features, runs.alone("categories"), rare], charts, table, ordered=False
    )


def numeric_profile(
    values: Floats, period_of: Indices, n_periods: int, unit: str | None = None
) -> Profile:
    known = np.isfinite(values)
    distinct = np.unique(values[known])
    if not len(distinct):
        return category_profile(np.full(len(values), -1), (), period_of, n_periods)
    codes = np.where(known, bins_of(values, distinct), -1)
    runs = _Runs(codes, len(distinct), period_of, n_periods)

    # A cut below a quantile as well as above it sets a large tie apart.
    at = np.searchsorted(runs.pooled.cumsum(), _LEVELS * runs.pooled.sum())
    heavy = at[runs.pooled[at] > runs.pooled.sum() / 20]
    tops = np.unique(np.r_[at, heavy[heavy > 0] - 1, len(distinct) - 1])
    table = runs.table(np.searchsorted(tops, np.arange(len(distinct))), len(tops))
    lows, highs = distinct[np.r_[0, tops[:-1] + 1]], distinct[tops]
    figure = partial(amount, step=0.0, unit=unit)
    above = runs.known[:, None] - table.cumsum(axis=1)
    features = [
        Feature.of_share(f"values above {figure(high)}", counts, runs.known)
        for high, counts in zip(highs[:-1], above.T, strict=False)
    ]
    for low, high, counts in zip(lows, highs, table.T, strict=True):
        span = (
            f"values from {figure(low)} to {figure(high)}"
            if low < high
            else f"the value {figure(low)}"
        )
        features.append(Feature.of_share(span, counts, runs.known))
    spike = _spike(runs)
    features += [
        spike,
        runs.alone("values"),
        runs.share("whole numbers", distinct[runs.codes] % 1 == 0),
    ]

    quantiles = _own_quantiles(
        runs, distinct, np.array([1, 10, 25, 50, 75, 90, 99]) / 100
    )
    if runs.pooled.max() < _LARGEST_TIE * runs.pooled.sum():
        features += _shapes(quantiles, runs.known)
    charts = [
        Series("median", quantiles[3], False, unit),
        Series("90% point", quantiles[5], False, unit),
        spike.series,
    ]
    return runs.profile(features, charts, table, ordered=True)


def _spike(runs: _Runs) -> Feature:
    """The most that any one value has beyond its share in the other periods."""
    known = runs.known[runs.periods]
    own = (runs.counts - 1) / known  # less one, or a small period would have a spike
    elsewhere = (runs.pooled[runs.codes] - runs.counts) / (
        runs.known.sum() - known
    ).clip(1)
    offset = 1 / max(1, float(np.median(runs.known)))
    excess = np.subtract(
        *np.arcsin(np.sqrt((np.array([own, elsewhere]) + offset) / (1 + 2 * offset)))
    )
    largest, shown = np.full((2, runs.n_periods), np.nan)
    np.fmax.at(largest, runs.periods, excess)
    best = excess == largest[runs.periods]
    np.fmax.at(shown, runs.periods[best], (own - elsewhere)[best].clip(0))
    return Feature(
        Series("extra rows on one value", shown),
        largest,
        0.1 / runs.known.clip(1),
        True,
    )


def _own_quantiles(runs: _Runs, distinct: Floats, levels: Floats) -> Floats:
    before = np.cumsum(runs.known) - runs.known
    places = np.searchsorted(
        runs.counts.cumsum(), before + np.outer(levels, runs.known)
    )
    values = distinct[runs.codes[places.clip(max=len(runs.codes) - 1)]]
    return np.where(runs.known > 0, values, np.nan)


def _shapes(quantiles: Floats, known: Floats) -> list[Feature]:
    """Ratios that a season's own level and scale leave as they are."""
    steps = np.diff(quantiles / 2, axis=0)
    whole = steps.sum(axis=0)
    parts = {
        "the part of its range that is above the upper quartile": steps[4:].sum(axis=0),
        "the part of its range that is below the lower quartile": steps[:2].sum(axis=0),
    }
    features = []
    for title, part in parts.items():
        shares = np.divide(
            part, whole, out=np.full(len(whole), np.nan), where=whole > 0
        )
        values = np.arcsin(np.sqrt(shares.clip(0, 1)))
        features.append(Feature(Series(title, shares), values, 1 / known.clip(1)))
    return features
