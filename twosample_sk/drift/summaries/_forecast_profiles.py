"""The figures that a forecast follows, where they differ from those of a test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data import Floats
from ._categories import CategorySummary
from ._figures import Figure, Figures, Profile, cell_shares, ratio
from ._numbers import NumberSummary, Pooled
from ._profiles import bin_figures, category_profile, number_profile, spike_figure
from ._scale import LARGEST_TIE, MOST_OF_USUAL, Scale

_POINTS = {
    "median": 0.5,
    "10% point": 0.1,
    "90% point": 0.9,
    "25% point": 0.25,
    "75% point": 0.75,
}
_N_CHARTED = 3
# A quantile's noise is read from its neighbours, this many standard errors away. The
# widest gap between those is about 1.6 standard deviations, or a step between two ties.
_NEIGHBOURS, _WIDEST_GAP = np.arange(-3, 4), 1.6
_PERCENTILES = (np.arange(100) + 0.5) / 100
# Shares between fixed cuts jump from 0 to 1 if the periods' medians spread over more
# than this many of their own interquartile ranges.
_MOVING = 1.0
# A new value is a surprise only between these pooled quantiles. A season brings others.
_FAMILIAR = np.array([0.1, 0.9])
# A category is regular by the share that all but this part of so many periods or more
# reach. It is missed if that share would give it this many rows.
_SELDOM, _FEWEST_PERIODS, _MISSED_ROWS = 0.05, 19, 5


def level_profile(summaries: Sequence[NumberSummary]) -> Profile:
    """Return each period's own quantiles and ties, and any bins that stay useful."""
    n_known = np.array([summary.n_known for summary in summaries])
    if not n_known.any():
        return number_profile(summaries)
    pooled, has_values = Pooled.of(summaries), n_known > 0
    halves = np.array([summary.quantiles(_PERCENTILES) / 2 for summary in summaries])
    unit = next(summary.unit for summary in summaries if len(summary.knots))
    scale = Scale.of(halves[has_values], unit)

    scores = scale.scores(halves)
    means = scores.mean(axis=1)
    # A period's own stray values must not excuse the shift that they make.
    variances = scores.var(axis=1)
    variances = variances.clip(max=MOST_OF_USUAL * np.median(variances[has_values]))
    noise = _at_least_usual(ratio(variances, n_known)[:, None], n_known)
    typical = Figures.of(
        [scale.figure("typical value")], scale.shown(means), means, noise
    )
    commonest = _commonest(pooled, n_known)
    usual_tie = float(np.median(commonest.shown[has_values, 0]))
    levels = charted = typical
    if usual_tie < LARGEST_TIE:
        quantiles = _quantiles(summaries, n_known, scale, usual_tie)
        levels = Figures.joined([quantiles, typical])
        charted = quantiles[range(_N_CHARTED)]
    n_whole = np.array([summary.n_whole for summary in summaries]).sum(axis=1)
    hidden = np.array([summary.hidden_tie for summary in summaries])
    tested = [
        levels,
        commonest,
        spike_figure(pooled, n_known, hidden),
        _ends(pooled, n_known),
        Figures.of_shares([Figure("whole numbers", role="tie")], n_whole, n_known),
        _unfamiliar(pooled, hidden),
    ]

    bins, table = bin_figures(summaries, pooled, unit)
    medians = halves[has_values, len(_PERCENTILES) // 2]
    lowest, highest = np.quantile(medians, [0.05, 0.95], method="nearest")
    if highest - lowest <= _MOVING * scale.spread:
        tested.append(bins)
    return Profile(
        Figures.joined(tested),
        Figures.joined([charted, commonest]),
        cell_shares(table),
        ordered=True,
    )


def mix_profile(summaries: Sequence[CategorySummary]) -> Profile:
    """Return `category_profile`, with the regular categories that a period lacks.

    A share that swings widely may still never fall to 0.
    """
    profile = category_profile(summaries)
    assert profile.cells is not None
    n_known = np.array([summary.totals.sum() for summary in summaries])
    shares = profile.cells[:, :-1]
    # A category stays regular for as long as it stays away.
    n_until_gone = len(shares) - (shares[::-1] > 0).argmax(axis=0)
    ranks = len(shares) - n_until_gone + (_SELDOM * n_until_gone).astype(int)
    least = np.take_along_axis(np.sort(shares, axis=0), ranks[None], axis=0)
    usual = n_known[:, None] * least * (n_until_gone >= _FEWEST_PERIODS)
    missed = np.sum(usual, axis=1, where=(shares == 0) & (usual >= _MISSED_ROWS))
    figure = Figure("rows that its absent categories would have", rises_only=True)
    absent = Figures.of_shares([figure], missed, n_known)
    return replace(profile, tested=Figures.joined([profile.tested, absent]))


def _quantiles(
    summaries: Sequence[NumberSummary], n_known: Floats, scale: Scale, tie: float
) -> Figures:
    """`tie` is the share of the rows that one value usually has."""
    levels = np.array(list(_POINTS.values()))
    errors = np.sqrt(levels * (1 - levels) / n_known.clip(1)[:, None]).clip(tie / 3)
    nearby = (levels[:, None] + errors[:, :, None] * _NEIGHBOURS).clip(1e-6, 1)
    each = zip(summaries, nearby, strict=True)
    values = np.reshape([own.quantiles(at.ravel()) for own, at in each], nearby.shape)
    scores, middle = scale.scores(values / 2), len(_NEIGHBOURS) // 2
    return Figures.of(
        list(map(scale.figure, _POINTS)),
        values[:, :, middle],
        scores[:, :, middle],
        _at_least_usual(np.square(np.diff(scores).max(axis=2) / _WIDEST_GAP), n_known),
    )


def _at_least_usual(noise: Floats, n_known: Floats) -> Floats:
    """A few rows may lie close together by chance, and yet say little of the level."""
    of_one_row = np.median((noise * n_known[:, None])[n_known > 0], axis=0)
    return np.fmax(noise, of_one_row / n_known.clip(1)[:, None])


def _commonest(pooled: Pooled, n_known: Floats) -> Figures:
    """Return the share of each period's rows on its commonest value."""
    counts = np.zeros(len(n_known))
    np.maximum.at(counts, pooled.owners, pooled.own_ties)
    figure = Figure("rows on its commonest value", role="tie", rises_only=True)
    # Less one row, or every small period would have a tie.
    return Figures.of_shares([figure], (counts - 1).clip(0), n_known)


def _ends(pooled: Pooled, n_known: Floats) -> Figures:
    """Return the rows on each period's extremes, beyond those values' usual shares."""
    own_rows = n_known[pooled.owners]
    elsewhere = pooled.ties[pooled.places] - pooled.own_ties
    usual = elsewhere / (n_known.sum() - own_rows).clip(1) * own_rows
    extra = (pooled.own_ties - 1 - usual).clip(0)
    # The knots of each period are in order, and a part of one has no rows on some.
    knots = np.flatnonzero(pooled.own_ties)
    counts = np.zeros((len(n_known), 2))
    for own, ordered in zip(counts.T, (knots[::-1], knots), strict=True):
        owners, firsts = np.unique(pooled.owners[ordered], return_index=True)
        own[owners] = extra[ordered[firsts]]
    figures = [
        Figure(f"extra rows on its {end} value", role="tie", rises_only=True)
        for end in ("greatest", "least")
    ]
    return Figures.of_shares(figures, counts, n_known)


def _unfamiliar(pooled: Pooled, hidden: Floats) -> Figures:
    """Return the share of each period's middling values that no other period has."""
    ranks = pooled.masses.cumsum()
    first, last = np.searchsorted(ranks, _FAMILIAR * ranks[-1])
    # A value that is a knot only by chance may well be in other periods, unseen.
    is_used = pooled.own_ties > hidden[pooled.owners]
    is_used &= (first <= pooled.places) & (pooled.places <= last)
    is_alone = pooled.own_ties == pooled.ties[pooled.places]
    return Figures.of_shares(
        [Figure("values seen at no other time", role="bin", rises_only=True)],
        np.bincount(pooled.owners, is_used & is_alone, len(hidden)),
        np.bincount(pooled.owners, is_used, len(hidden)),
    )
