"""What is watched beside single columns: the number of rows, and what goes together."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from ...core.cells import bins_of
from ...core.runtime import kernel
from ...data import Floats, Indices, Integers
from ...engines.neighbours import Axes, tamed
from ...engines.omnibus import most_related
from ..columns import Feature, Profile, Series, apart_features, some_of_each

_MOST_COLUMNS, _MOST_PAIRS, _LEVELS = 50, 30, 256


def volume_profile(n_rows: Integers) -> Profile:
    series = Series("rows", n_rows.astype(float), is_share=False)
    return Profile(
        [Feature(series, np.log(n_rows + 0.5), 1 / (n_rows + 0.5))], [series]
    )


def with_lone_gaps(
    profiles: Mapping[Hashable, Profile], period_of: Indices, n_periods: int
) -> dict[Hashable, Profile]:
    """Gaps that come together, as in a cancelled flight, must hide no lost field."""
    gaps = {
        n: p.is_gap
        for n, p in profiles.items()
        if p.is_gap is not None and p.is_gap.any()
    }
    extended, totals = dict(profiles), np.bincount(period_of, minlength=n_periods)
    # A column that is often missing would leave no gap alone.
    rare = {name: own for name, own in gaps.items() if own.mean() < 0.2}
    count = sum(rare.values(), np.zeros(len(period_of), dtype=np.int32))
    for name, own in rare.items() if len(rare) > 1 else ():
        alone = np.bincount(period_of[own & (count == 1)], minlength=n_periods)
        feature = Feature.of_gaps("missing in this column alone", alone, totals)
        extended[name] = replace(
            profiles[name], features=[*profiles[name].features, feature]
        )
    return extended


def joint_profile(
    columns: Mapping[Hashable, Floats], period_of: Indices, n_periods: int
) -> Profile | None:
    """Each period's rank correlations, of the pairs that go together most.

    Also its share of rows that lie apart, which a broken join raises.
    """
    ranks = {name: _ranks(values) for name, values in columns.items()}
    names = [name for name, own in ranks.items() if own.any()]
    if len(names) < 2:
        return None
    scores = np.array([ranks[name] for name in names])
    products = scores @ scores.T
    sizes, (first, second) = np.sqrt(np.diag(products)), np.triu_indices(len(names), 1)
    correlations = products / np.outer(sizes, sizes)
    strength = np.abs(correlations)[first, second].round(9)
    known, features = np.array([np.isfinite(columns[name]) for name in names]), []
    for pair in np.argsort(-strength, kind="stable")[:_MOST_PAIRS]:
        a, b = first[pair], second[pair]
        # On the rows that have both, so that gaps do not pass for a weaker tie.
        n, x, y, xx, yy, xy = _moments(
            scores[a], scores[b], known[a] & known[b], period_of, n_periods
        ).T
        count = n.clip(1)
        spreads = np.array([xx - x * x / count, yy - y * y / count])
        spread = np.sqrt(np.where(spreads > 1e-9 * count, spreads, np.nan).prod(axis=0))
        r = ((xy - x * y / count) / spread).clip(-1, 1)
        series = Series(
            f"correlation of {names[a]!r} and {names[b]!r}",
            r,
            is_share=False,
            role="correlation",
        )
        features.append(Feature(series, np.arctanh(0.99 * r), 1 / (n - 3).clip(1)))
    charts = [feature.series for feature in features[:3]]
    # A gap is no value to fit with the others, so columns that have many stay out.
    full = np.zeros(len(names), dtype=bool)
    full[most_related(correlations, _MOST_COLUMNS)] = True
    full &= known.mean(axis=1) > 0.9
    rows = some_of_each(np.logical_and.reduce(known[full]), period_of, n_periods)
    if full.sum() > 1 and len(rows):
        values = np.column_stack(
            [columns[name][rows] for name in compress(names, full)]
        )
        features.extend(
            apart_features(Axes.of(tamed(values)), period_of[rows], n_periods)
        )
    return Profile(features, charts)


@kernel
def _moments(
    x: Floats, y: Floats, used: np.ndarray, period_of: Indices, n_periods: int
) -> Floats:
    sums = np.zeros((n_periods, 6))
    for row, period in enumerate(period_of):
        if used[row]:
            a, b = x[row], y[row]
            for k, term in enumerate((1.0, a, b, a * a, b * b, a * b)):
                sums[period, k] += term
    return sums


def _ranks(values: Floats) -> Floats:
    """Return coarse pooled ranks about 0, which is also what a gap gets."""
    known = np.isfinite(values)
    ordered = np.sort(values[known])
    if not len(ordered):
        return np.zeros(len(values))
    lowest = np.unique(ordered[:: len(ordered) // _LEVELS + 1])
    edges = np.r_[np.searchsorted(ordered, lowest), len(ordered)] / len(ordered)
    middles = (edges[1:] + edges[:-1]) / 2 - 0.5
    return np.where(known, middles[bins_of(values, lowest)], 0)
