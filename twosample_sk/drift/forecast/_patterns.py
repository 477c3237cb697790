"""What a reference says about the kind of monitor that suits it."""

import numpy as np
from scipy import special, stats

from ...data import Floats, Integers
from ..ledger import Timeline
from ..periods import Part, PeriodCheck, Profiler
from ..report import title_of

# About how often a reference of exchangeable periods may get the advice.
_CHANCE = 0.005
# A figure with more of its periods than this on one value is too far from normal.
_MOST_TIED = 0.5
_MOST_PERIODS = 1000
# The periods that show each cycle a few times.
_ENOUGH = {"hour": 2 * 7 * 24, "day": 28, "week": 28, "month": 24}
_CYCLES = {"hour": "the hour of the day", "day": "the weekday", "month": "the month"}


def advice_on_patterns(check: PeriodCheck) -> str:
    """Say so if the periods show a trend, a cycle or memory, by tests of ranks."""
    calendar, periods = (
        check.timeline.calendar,
        check.timeline.ordinary[-_MOST_PERIODS:],
    )
    if calendar.period is None:
        return ""
    profiler = Profiler(check.settings.plain(), check.timeline, periods, Part())
    keys, found = np.array([period.number for period in periods]), []
    seasons = calendar.cycles(keys)[0].places
    for key, profile in profiler.profiles(check.tested).items():
        for values in profile.charts.shown.T:
            known = np.isfinite(values)
            ties = np.unique(values[known], return_counts=True)[1]
            if not known.any() or ties.max() > _MOST_TIED * known.sum():
                continue
            ranks = stats.zscore(stats.rankdata(values[known]))
            pvalues = {"a trend": _of_trend(ranks), "memory": _of_memory(ranks)}
            if cycle := _CYCLES.get(calendar.period):
                pvalues[f"an effect of {cycle}"] = _of_seasons(ranks, seasons[known])
            found += [(pvalue, what, key) for what, pvalue in pvalues.items()]
    clear = [own for own in found if own[0] < _CHANCE / len(found)]
    if not clear:
        return ""
    # A trend or a cycle shows as memory too.
    _, what, key = min(clear, key=lambda own: (own[1] == "memory", own[0]))
    if what == "memory":
        what = f"memory from one {calendar.noun} to the next"
    return (
        f"The reference shows {what}, as in {title_of(key)}. This monitor takes its "
        f"{calendar.noun}s to be exchangeable, so it may alarm though nothing is "
        'broken. To be paged only for breaks, use reference="forecast" (--forecast).'
    )


def advice_on_history(timeline: Timeline) -> str:
    """Say so if a forecast's reference is too short to show its cycles."""
    noun, periods = timeline.calendar.noun, timeline.ordinary
    length = periods[-1].number - periods[0].number + 1
    # Less a closed weekend or night at one end.
    if length >= 0.9 * _ENOUGH[noun]:
        return ""
    return (
        f"The reference spans {length:,} {noun}s, and a forecast does better from "
        f"{_ENOUGH[noun]:,}. Until it has seen as many, it may miss breaks, or take a "
        "season for one."
    )


def _of_trend(ranks: Floats) -> float:
    """Spearman's test. The `ranks` have the mean 0 and the variance 1."""
    products = ranks @ stats.zscore(np.arange(len(ranks)))
    return float(2 * special.ndtr(-abs(products) / np.sqrt(len(ranks))))


def _of_memory(ranks: Floats) -> float:
    """The test of a positive correlation between neighbours, whose mean is -1 / n."""
    return float(special.ndtr(-(ranks[1:] @ ranks[:-1] + 1) / np.sqrt(len(ranks))))


def _of_seasons(ranks: Floats, seasons: Integers) -> float:
    """Kruskal and Wallis's test, in its F form, which holds better in the tail."""
    sizes = np.bincount(seasons)
    n_between = np.count_nonzero(sizes) - 1
    n_within = len(ranks) - n_between - 1
    if min(n_between, n_within) < 1:
        return 1.0
    between = np.sum(np.bincount(seasons, ranks) ** 2 / sizes.clip(1))
    within = max(len(ranks) - between, 1e-9)
    return float(
        special.fdtrc(n_between, n_within, between / n_between / within * n_within)
    )
