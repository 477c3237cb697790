"""How large a forecast's errors usually are, and how far small ones add up.

Each period is measured by the errors of the others. So past periods show how large
the largest of all the standardised errors usually is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import Floats, Integers
from ..summaries import Figures, known_quantile, ratio
from ._regimes import Mask, Regimes
from ._seasons import robust_deviation

# A figure is judged once it has this many errors.
FEWEST_ERRORS = 12
# The least variance is this part of the sampling noise, and the square of this.
_LEAST_OF_NOISE, _LEAST_DEVIATION = 0.15, 0.007
# Ties cross the edge of a bin together, so a bin that has been steady may yet jump.
_LEAST_OF_BINS = 0.6
# Where the same units come every period, their counts vary far less than sampling says.
# Then a count may move by this part of itself.
_LEAST_OF_COUNT = 0.05
# The noise that lost rows add counts this many times: few rows are far from normal.
_OF_LOST_ROWS = 2
# In standard deviations: an error that may recur; the most that the start of an
# incident counts for; and the most and the least that a period adds to a sum.
_EVENT, _MOST_OF_ONSET, _MOST_ADDED, _LEAST_ADDED = 3.0, 4.0, 3.5, 1.0
# In standard deviations: each error of a run that may be the start of a change.
_OF_RUN = 2.0
# Up to this many errors of more than so many deviations are taken for faults.
_MOST_FAULTS, _GROSS = 3, 6.0
# The numbers of periods that add up, and the weight of their sums beside single errors.
SPANS, _WEIGHT_OF_SUMS = (2, 4, 8), 0.85
# A figure is near enough to normal to show the tails if this many rows are behind it.
_NORMAL_COUNT = 5


class Errors(NamedTuple):
    """`z_values` and `deviations` have the shape (n_periods, n_figures).

    `z_values` is NaN where a figure cannot be judged. `heaviness` has each figure's
    sqrt(kurtosis / 3), which is about 1 for normal errors, or NaN if it says nothing.
    """

    z_values: Floats
    deviations: Floats
    heaviness: Floats


def standardised(
    errors: Floats,
    figures: Figures,
    owners: Integers,
    regimes: Regimes,
    recurrences: Sequence[Integers],
    of_some_rows: Mask | bool = False,
) -> Errors:
    """Divide errors by their usual size. `owners` numbers the figures' groups.

    Figures that are `of_some_rows` must stay ordinary if rows are lost at random.
    """
    noise = np.nan_to_num(figures.noise) + 1e-12
    is_used = np.isfinite(errors) & ~regimes.unfit
    rough = robust_deviation(np.where(is_used, errors, np.nan))
    # A period with fewer rows varies more, by as much as its sampling noise is larger.
    shape = (rough**2 - np.median(noise, axis=0)).clip(0) + noise
    units = errors / np.sqrt(shape)
    units = _less_recurring(units, regimes, recurrences)

    is_used &= ~_last_run(units)
    squares = np.where(is_used, units**2, 0)
    squares = np.where(regimes.onsets, squares.clip(max=_MOST_OF_ONSET**2), squares)
    counts = is_used.sum(axis=0) - is_used
    second, fourth = _sums_of_others(squares, is_used) / counts.clip(1)
    # Heavy tails widen a figure's own scale, or it would set the bar for all.
    kurtosis = np.nan_to_num(ratio(fourth / 3, second**2), nan=1)
    variances = second * kurtosis.clip(1) * shape

    shares = np.nan_to_num(known_quantile(figures.shown, 0.5))
    is_share = np.array([figure.is_share for figure in figures.figures])
    shares = np.where(is_share, np.minimum(shares, 1 - shares), 0)
    n_rows = shares / 4 / np.median(noise, axis=0)
    is_normal = (counts[-1] >= FEWEST_ERRORS) & (~is_share | (n_rows > _NORMAL_COUNT))
    is_normal &= second[-1] * shape[-1] > 2 * _LEAST_OF_NOISE * noise[-1]
    heaviness = np.where(is_normal, np.sqrt(kurtosis[-1]), np.nan)

    least = np.maximum(
        _least_variances(figures, noise, shares, n_rows),
        _of_siblings(variances, noise, figures, owners),
    )
    least += of_some_rows * _OF_LOST_ROWS * (noise - np.median(noise, axis=0)).clip(0)
    deviations = np.sqrt(np.maximum(variances, least))
    deviations[:, counts[-1] < FEWEST_ERRORS] = np.nan
    return Errors(units * np.sqrt(shape) / deviations, deviations, heaviness)


def _last_run(units: Floats) -> Mask:
    """Mark the large errors on one side that end with the last period.

    They may be a change that has yet to add up, which must not widen its own scale.
    """
    sizes = units[-SPANS[-1] :] * np.sign(units[-1])
    is_in_run = np.zeros(units.shape, dtype=bool)
    is_in_run[-len(sizes) :] = np.minimum.accumulate(sizes[::-1])[::-1] > _OF_RUN
    return is_in_run


def _sums_of_others(squares: Floats, is_used: Mask) -> Floats:
    """Return, for each period, the sums of the others' squares and fourth powers.

    Past faults must not blind a figure. So the largest of the others counts as the
    next, and a few gross ones as the largest of the rest.
    """
    n_top = _MOST_FAULTS + 2
    ordered = np.sort(np.pad(squares, ((n_top, 0), (0, 0))), axis=0)[::-1]

    def of_others(rank: int) -> Floats:
        return np.where(squares >= ordered[rank], ordered[rank + 1], ordered[rank])

    middle = np.nan_to_num(known_quantile(np.where(is_used, squares, np.nan), 0.5))
    limits = np.minimum(
        np.maximum(of_others(1), _EVENT**2 * middle),
        np.maximum(of_others(_MOST_FAULTS), _GROSS**2),
    )
    # No limit is below any but the top few.
    top, own = np.minimum(ordered[:n_top, None], limits), np.minimum(squares, limits)
    sums = [
        (ordered[n_top:] ** power).sum(axis=0) + (top**power).sum(axis=0) - own**power
        for power in (1, 2)
    ]
    return np.array(sums).clip(0)


def lasting(z_values: Floats, is_added: Mask) -> Floats:
    """Return the standardised sums of the errors over each of the `SPANS`.

    The shape is (n_spans, n_periods, n_figures). A sum counts only if its last period
    has the change too.
    """
    terms = np.nan_to_num(z_values * is_added).clip(-_MOST_ADDED, _MOST_ADDED)
    n_terms = np.count_nonzero(terms, axis=0)
    each = []
    for span in SPANS:
        sums = _running_sums(terms, span) / np.sqrt(span)
        # Errors may follow each other, so sums are measured by those that share none.
        padded = np.pad(sums**2, ((0, span - 1), (0, 0)))
        nearby = _running_sums(padded, 2 * span - 1)[span - 1 :]
        variances = (padded.sum(axis=0) - nearby) / (n_terms - 2 * span + 1).clip(1)
        goes_on = terms * np.sign(sums) > _LEAST_ADDED
        each.append(goes_on * sums / np.sqrt(variances.clip(1)))
    return _WEIGHT_OF_SUMS * np.array(each)


def _running_sums(values: Floats, span: int) -> Floats:
    totals = values.cumsum(axis=0)
    totals[span:] -= totals[:-span].copy()
    return totals


def _less_recurring(
    units: Floats, regimes: Regimes, recurrences: Sequence[Integers]
) -> Floats:
    """Take from each error what the last two periods of its group had as well.

    That allows for the first of the month, and for a weekday that has changed. If there
    is only one such period it will do, unless it opened an incident.
    """
    signs, allowed = np.sign(np.nan_to_num(units)), np.zeros_like(units)
    past = np.where(regimes.no_precedent, 0, np.nan_to_num(units))
    for groups in recurrences:
        rows = np.tril(groups[:, None] == groups, -1) * np.arange(1, len(groups) + 1)
        earlier, last = (np.sort(np.pad(rows, ((0, 0), (1, 0))))[:, -2:] - 1).T
        once = past[last] * signs * (last >= 0)[:, None]
        alone = once * ~regimes.skipped[last]
        both = np.minimum(once, past[earlier] * signs)
        has_both = (earlier >= 0)[:, None] & np.isfinite(units[earlier])
        sizes = np.where(has_both, both, alone)
        allowed = np.maximum(allowed, sizes * (sizes > _EVENT))
    return signs * (np.abs(units) - allowed).clip(0)


def _least_variances(
    figures: Figures, noise: Floats, shares: Floats, n_rows: Floats
) -> Floats:
    """Return a floor for figures that have hardly moved, such as gaps that were 0."""
    roles = np.array([figure.role for figure in figures.figures])
    # The score of a share is about its root, and that of the rows their logarithm.
    of_count = np.full(len(roles), np.inf)
    is_regular = (roles == "category") & (n_rows.round() >= 1)
    of_count[is_regular] = _LEAST_OF_COUNT**2 * shares[is_regular]
    of_count[roles == "rows"] = (_LEAST_OF_COUNT / 2) ** 2
    of_noise = np.where(roles == "bin", _LEAST_OF_BINS, _LEAST_OF_NOISE) * noise
    return np.minimum(of_noise, of_count).clip(_LEAST_DEVIATION**2)


def _of_siblings(
    variances: Floats, noise: Floats, figures: Figures, owners: Integers
) -> Floats:
    """Return the variance that a column's other bins, categories or levels suggest.

    Where one category comes in bursts, so may one that has been quiet so far.
    """
    roles = np.array([figure.role for figure in figures.figures])
    least = np.zeros_like(variances)
    for role in "bin", "category", "level":
        places = np.flatnonzero(roles == role)
        starts = np.flatnonzero(np.diff(owners[places], prepend=-1))
        if len(places):
            sizes = np.diff(starts, append=len(places))
            ratios = variances[:, places] / noise[:, places].clip(_LEAST_DEVIATION**2)
            means = np.add.reduceat(ratios, starts, axis=1) / sizes
            least[:, places] = means.repeat(sizes, axis=1) * noise[:, places]
    return least
