"""The figures of a column in each segment. They are few, and made all at once.

Arrays here have the shape (n_periods, n_segments), or that and then the figures.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...data import Floats, quoted
from ..report import Segment
from ._categories import CategorySummary
from ._figures import Figure, Figures, known_quantile, ratio
from ._numbers import NumberSummary
from ._profiles import MOST_CATEGORIES, gap_figures
from ._scale import LARGEST_TIE, MOST_OF_USUAL, Scale

# A segment has no figures in a period with fewer rows than this, and none at all unless
# this share of the periods have them.
_FEWEST_ROWS, _LEAST_OF_PERIODS = 4, 0.3
_LEVELS = (np.arange(25) + 0.5) / 25
_POINTS = {"median": 12, "10% point": 2, "90% point": 22}
# A quantile may step as far as the levels on either side, this many of them, lie apart.
_NEIGHBOURS = 2
_CATEGORIES_OF_SEGMENT = 6
# Of the normal score of Mann and Whitney's statistic, for one row: 2 pi / 12.
_RANK_VARIANCE = 0.52
# That all of a segment's rows are equal is e times less likely with this many more of
# them, down to this chance.
_ROWS_OF_E, _LEAST_MARGIN = 3, 1e-4


def in_segments(
    of_values: Figures, gaps: NDArray[Any], segments: Sequence[Segment]
) -> Figures:
    """Return a kind's figures and the gaps, less those that are rare or never move.

    `of_values` has one segment's figures after another's. `gaps` counts rows, gaps and
    gaps in this column alone, and has the shape (3, n_periods, n_segments).
    """
    n_rows, n_missing, n_alone = gaps
    of_each = gap_figures(n_missing, n_alone)
    counts = np.dstack([n_missing, n_alone][: len(of_each)])
    of_gaps = _shares([of_each] * len(segments), counts, n_rows)
    joined = _side_by_side([of_gaps, of_values], len(segments))
    width = len(joined) // len(segments)
    is_used = np.isfinite(joined.scores).mean(axis=0) >= _LEAST_OF_PERIODS
    # A segment keeps its first figure even if none moves, to show that it was judged.
    is_first = np.arange(len(joined)) % width == 0
    is_used &= is_first | (np.fmax.reduce(joined.shown) > np.fmin.reduce(joined.shown))
    places = np.flatnonzero(is_used).tolist()
    figures = [joined.figures[k]._replace(segment=segments[k // width]) for k in places]
    return replace(joined[places], figures=figures)


def numbers_in_segments(summaries: Sequence[NumberSummary]) -> Figures:
    """Return each segment's level, quantiles and ties. Its slots are the segments."""
    halves = np.array([summary.slot_quantiles(_LEVELS) for summary in summaries]) / 2
    n_known = np.array([summary.counts.sum(axis=1) for summary in summaries], float)
    commonest = np.array([s.counts[:, 1::2].max(axis=1, initial=0) for s in summaries])
    n_whole = np.array([summary.n_whole for summary in summaries])
    n_segments = n_known.shape[1]
    ties = [
        Figure("rows on its commonest value", role="tie", rises_only=True),
        Figure("whole numbers", role="tie"),
    ]
    # Less one row, or every small segment would have a tie.
    counts = np.stack([(commonest - 1.0).clip(0), n_whole], axis=2)
    of_ties = _shares([ties] * n_segments, counts, n_known)
    is_known = n_known >= _FEWEST_ROWS
    if not is_known.any():
        return of_ties

    halves[~is_known] = np.nan
    unit = next(summary.unit for summary in summaries if len(summary.knots))
    largest = n_known.sum(axis=0).argmax()
    scale = Scale.of(halves[is_known[:, largest], largest], unit)
    scores, n_known = scale.scores(halves), n_known.clip(1)
    variances = scores.var(axis=2)
    usual = _usual(variances)
    noise = np.fmax(np.fmin(variances, MOST_OF_USUAL * usual), usual) / n_known
    is_tied = (
        _usual(np.where(is_known, commonest - 1.0, np.nan) / n_known) > LARGEST_TIE
    )
    parts = [
        _quantiles(np.where(is_tied[:, None], np.nan, scores), n_known, scale),
        _levels(scores.mean(axis=2), noise, n_known * is_known, scale),
        _ranks(summaries, n_known * is_known),
        of_ties,
        _stuck(np.where(is_known, commonest, np.nan), n_known),
    ]
    return _side_by_side(parts, n_segments)


def categories_in_segments(summaries: Sequence[CategorySummary]) -> Figures:
    """Return the shares of each segment's commonest categories, and of unusual ones."""
    peaks: dict[str, float] = {}
    for summary in summaries:
        for name, count in summary.named_counts().items():
            peaks[name] = max(count, peaks.get(name, 0))
    # By the most rows in any one period, so that a new category is among them.
    names = sorted(peaks, key=lambda name: (-peaks[name], name))[:MOST_CATEGORIES]
    place = dict(zip(names, range(len(names)), strict=True))
    table = np.zeros((len(summaries), len(summaries[0].counts), len(names) + 1))
    for own, summary in zip(table, summaries, strict=True):
        own[:, [place.get(name, -1) for name in summary.names]] = summary.counts[:, :-1]
    table = table[:, :, :-1]
    n_known = np.array([summary.counts.sum(axis=1) for summary in summaries], float)

    pooled = table.sum(axis=0)
    common = np.argsort(-pooled, axis=1, kind="stable")[:, :_CATEGORIES_OF_SEGMENT]
    named = np.take_along_axis(table, common[None], axis=2)
    alone = np.sum(table, axis=2, where=table == pooled)
    counts = np.dstack([named, n_known - named.sum(axis=2), alone])
    figures = [
        [
            *(Figure(quoted(names[k]), role="category") for k in own),
            Figure("its rarer categories", role="category"),
            Figure("categories that it has at no other time", rises_only=True),
        ]
        for own in common
    ]
    return _shares(figures, counts, n_known)


def _shares(
    figures: Sequence[Sequence[Figure]], counts: NDArray[Any], totals: NDArray[Any]
) -> Figures:
    """`figures` has a list for each segment."""
    totals = np.where(totals >= _FEWEST_ROWS, totals, 0).repeat(counts.shape[2], axis=1)
    return Figures.of_shares([f for own in figures for f in own], counts, totals)


def _quantiles(scores: Floats, n_known: Floats, scale: Scale) -> Figures:
    """`scores` has the quantiles at all the `_LEVELS`."""
    places = np.array(list(_POINTS.values()))
    steps = np.diff(
        scores[:, :, places[:, None] + np.r_[-_NEIGHBOURS : _NEIGHBOURS + 1]]
    )
    slopes, levels = steps.mean(axis=3) * len(_LEVELS), _LEVELS[places]
    of_one_row = levels * (1 - levels) * slopes**2
    sampling = np.fmax(of_one_row, _usual(of_one_row)) / n_known[:, :, None]
    # A quantile with less than a row beyond it is only an extreme.
    has_tail = np.minimum(levels, 1 - levels) * n_known[:, :, None] > 1 - 1e-9
    points = np.where(has_tail, scores[:, :, places], np.nan)
    return _flat(
        list(map(scale.figure, _POINTS)),
        scale.shown(points),
        points,
        np.fmax(sampling, steps.max(axis=3) ** 2),
    )


def _levels(means: Floats, noise: Floats, weights: Floats, scale: Scale) -> Figures:
    """Return each segment's mean score, and that less the other segments'.

    The contrast is free of what moves all of a period's segments together.
    """
    centres = np.nan_to_num(_usual(means))

    def of_others(values: Floats, weights: Floats) -> Floats:
        terms = np.nan_to_num(values) * weights
        sums = (own.sum(axis=-1, keepdims=True) - own for own in (terms, weights))
        return ratio(*sums)

    others = of_others(centres, weights.sum(axis=0)) + of_others(
        means - centres, weights
    )
    n_others = (weights.sum(axis=1, keepdims=True) - weights).clip(1)
    of_contrast = noise + of_others(noise * weights, weights) / n_others
    title = "typical value less that of the other rows"
    contrast = Figure(title, False, scale.unit, "contrast")
    return _flat(
        [scale.figure("typical value"), contrast],
        np.dstack([scale.shown(means), scale.shown(means) - scale.shown(others)]),
        np.dstack([means, means - others]),
        np.dstack([noise, of_contrast]),
    )


def _ranks(summaries: Sequence[NumberSummary], n_known: Floats) -> Figures:
    """Return how often a segment's value is above one of another in the same period.

    That is Mann and Whitney's statistic, averaged over the other segments by their
    usual sizes. So neither the period's level nor its mix moves it.
    """
    chances = np.array([summary.slot_dominance() for summary in summaries])
    n_rows, n_segments = n_known.clip(1)[:, :, None], n_known.shape[1]
    is_pair = (n_known[:, :, None] * n_known[:, None] > 0) & ~np.eye(
        n_segments, dtype=bool
    )
    chances[~is_pair] = np.nan
    # Drawn in by half a row, so that a clean separation has a finite score.
    margin = 0.5 / _usual(n_rows).clip(_FEWEST_ROWS)
    scores = special.ndtri(chances.clip(margin, 1 - margin))
    usual = np.nan_to_num(_usual(scores))
    sizes = n_known.sum(axis=0) * ~np.eye(n_segments, dtype=bool)
    weights = is_pair * sizes
    departures = ratio(
        np.nansum((scores - usual) * weights, axis=2), weights.sum(axis=2)
    )
    scores = departures + ratio(np.sum(usual * sizes, axis=1), sizes.sum(axis=1))
    n_others = (n_known.sum(axis=1, keepdims=True) - n_known).clip(1)
    noise = _RANK_VARIANCE * (1 / n_known.clip(1) + 1 / n_others)
    title = "values above one of the other rows"
    figure = Figure(title, role="contrast", shown_of=special.ndtr)
    return _flat(
        [figure], *(a[:, :, None] for a in (special.ndtr(scores), scores, noise))
    )


def _stuck(commonest: Floats, n_known: Floats) -> Figures:
    """Return the share on one value, on a scale that sets a stuck column apart."""
    shares = commonest / n_known
    margin = np.exp(-n_known / _ROWS_OF_E).clip(_LEAST_MARGIN)
    usual = _usual(shares).clip(0.5, 0.9)
    figure = Figure("rows with one and the same value", role="tie", rises_only=True)
    arrays = shares, -np.log(1 - shares + margin), usual / (1 - usual) / n_known
    return _flat([figure], *(own[:, :, None] for own in arrays))


def _usual(values: Floats) -> Floats:
    """Return the median over the periods that have a value, or NaN."""
    return known_quantile(values.reshape(len(values), -1), 0.5).reshape(
        values.shape[1:]
    )


def _flat(
    figures: list[Figure], shown: Floats, scores: Floats, noise: Floats
) -> Figures:
    """Return the same `figures` of one segment after another."""
    # Where there is no score, the usual noise stands in.
    noise = np.nan_to_num(np.where(np.isfinite(scores), noise, _usual(noise)))
    arrays = (own.reshape(len(own), -1) for own in (shown, scores, noise + 1e-12))
    return Figures(figures * shown.shape[1], *arrays)


def _side_by_side(parts: Sequence[Figures], n_segments: int) -> Figures:
    """Join figures that each go by segment, so that the whole does too."""
    owners = [np.arange(len(part)) * n_segments // max(1, len(part)) for part in parts]
    order = np.argsort(np.concatenate(owners), kind="stable")
    return Figures.joined(parts)[order.tolist()]
