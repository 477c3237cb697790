"""How long runs of a series must be for their means to be nearly independent."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..data import Floats

FEWEST_RUNS = 5
# The share of a mean's variance that may lie between runs, where a test misses it.
_LEAK = 0.05
# The p-value of slow memory below which the runs get longer, as far as there is room.
_SUSPECT = 0.2
# The one below which they may need more room than there is, so that a warning follows.
_PLAIN = 0.01
_SHORTEST_BLOCK = 4


class _Excess(NamedTuple):
    """Means of blocks of `length` rows vary `ratio` times as much as expected."""

    pvalue: float
    length: int
    ratio: float


def run_length(signals: Sequence[Sequence[Floats]], shortest: int) -> int:
    """Return the rows that a run needs.

    Each of the `signals` is one centred score of a column, with an array for each
    series. `shortest` is the number of rows in the shortest series.
    """
    length = max(
        (_by_autocorrelation(own) for each in signals for own in each), default=1
    )
    # Weak, slow memory is within the noise at every lag, and shows only in their sum.
    longest = shortest // FEWEST_RUNS
    excesses = [found for each in signals for found in _excesses(each, longest)]
    if not excesses:
        return length
    clearest = min(excesses)
    pvalue = clearest.pvalue * len(excesses)
    if pvalue > _SUSPECT:
        return length
    # The evidence is clearest in blocks about as long as the memory.
    mean_lag = (1 - 1 / clearest.ratio) * clearest.length
    needed = max(length, math.ceil(mean_lag / _LEAK))
    return needed if pvalue <= _PLAIN else min(needed, longest)


def _excesses(series: Sequence[Floats], longest: int) -> Iterator[_Excess]:
    """Yield an analysis of variance for blocks of 4, 8, ... up to `longest` rows.

    The autoregression of order 1 is taken out first, as it is never weak and slow.
    """
    lagged = sum(own[1:] @ own[:-1] / (own @ own) for own in series) / len(series)
    residuals = [own[1:] - max(0, lagged) * own[:-1] for own in series]
    residuals = [(own - own.mean()) / own.std() for own in residuals if own.std() > 0]
    if not residuals:
        return
    pooled = np.concatenate(residuals)
    rarity = np.mean(pooled**3) ** 2 / len(pooled)  # about one over the events
    length = _SHORTEST_BLOCK
    while length <= longest:
        blocks = [
            own[: len(own) // length * length].reshape(-1, length) for own in residuals
        ]
        df = sum(len(own) - 1 for own in blocks)
        between = sum(own.size * own.mean(axis=1).var() for own in blocks) / df
        ratio = between / (1 + _LEAK)
        # A few rare events that share a block are no evidence. They skew the sum of
        # squares, so it is read from a chi-square that is as skewed.
        fewer = df / (1 + rarity * df / 2) ** 2
        point = fewer + (ratio - 1) * math.sqrt(df * fewer)
        yield _Excess(float(special.chdtrc(fewer, max(0, point))), length, ratio)
        length *= 2


def _by_autocorrelation(signal: Floats) -> int:
    """Runs of length L miss a share of the variance: the memory's mean lag over L."""
    size = fft.next_fast_len(2 * len(signal), real=True)
    covariances = fft.irfft(np.abs(fft.rfft(signal, size)) ** 2, size)[: len(signal)]
    correlations = covariances / covariances[0]
    # Go on until a few lags in a row are within noise, by Bartlett's formula.
    noise = np.sqrt((2 * np.cumsum(correlations**2) - 1) / len(signal))
    # In a column of rare events, two that are some lag apart add this much by chance.
    one_pair = np.square(signal).max() / covariances[0]
    end = 1
    while np.any(correlations[end : end + 3] > 2 * noise[end - 1] + one_pair):
        end += 1
    # A season, such as a week, may bring the memory back after a gap.
    is_echo = correlations > 5 * noise + 3 * one_pair
    echoes = np.flatnonzero(is_echo[: len(signal) // FEWEST_RUNS])
    last = echoes.max(initial=0) + 1
    mean_lag = max(_mean_lag(correlations.clip(0), end), _mean_lag(correlations, last))
    return max(1, math.ceil(mean_lag / _LEAK))


def _mean_lag(correlations: Floats, end: int) -> float:
    # The lags just past the end still add a little.
    lags = np.arange(1, min(2 * end - 1, len(correlations)))
    kept = correlations[lags] * np.minimum(1, 2 - lags / end)
    return 2 * float(lags @ kept) / max(1, 1 + 2 * kept.sum())
