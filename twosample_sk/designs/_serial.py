"""Time series, cut into runs that are nearly independent."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.stats import rankdata

from ..data import Arguments, Data, Floats, Integers, Table, TypedColumn, is_number
from ._separate import MAX_SAMPLES

# The share of a mean's variance that may lie between runs, where a test misses it.
_LEAK = 0.05
_FEWEST_RUNS = 5
_MOST_CATEGORIES = 5


def serial_groups(X: Data, Y: Data) -> Integers:
    """Cut two time series into runs of rows, to pass to a test as its `groups`.

    The runs are much longer than the memory of any column, which is estimated within
    each series. Neighbouring runs are still a little alike, so the test's level is
    approximate. Each series must be stationary: a trend is a difference.

    Parameters
    ----------
    X, Y : array-like or data frame
        Two samples, or pooled rows and labels, as for any test. The rows of each
        sample must be in order of time, at even steps. Values may be missing.

    Returns
    -------
    ndarray of shape (n_rows,)
        The number of each row's run: X's rows and then Y's, or the pooled rows.

    Warns
    -----
    UserWarning
        If a series is too short for five runs of the length that its memory needs.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from twosample_sk import AggregatedTest, serial_groups
    >>> noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> X, Y = lfilter([1], [1, -0.7], noise)
    >>> test = AggregatedTest(random_state=0).fit(X, Y + 1, groups=serial_groups(X, Y))
    >>> test.calibrate().reject_
    True
    """
    arguments = Arguments.read(X, Y)
    rows, sample_of = arguments.pooled()
    if arguments.labelled:
        sample_of = arguments.labels(MAX_SAMPLES)[1]
    series = [np.flatnonzero(sample_of == k) for k in range(sample_of.max() + 1)]
    shortest = min(map(len, series))
    if len(series) < 2 or shortest < 2:
        raise ValueError("Each series needs at least 2 rows to be cut into runs.")
    needed = max(
        (
            _run_length(signal)
            for column in Table.read(rows, "X").columns()
            for places in series
            for signal in _signals(column.distinct(), places)
        ),
        default=1,
    )
    length = min(needed, max(1, shortest // _FEWEST_RUNS))
    if length < needed:
        warnings.warn(
            f"A series of {shortest:,} rows is too short for its memory, which needs "
            f"runs of about {needed:,} rows. With runs of {length:,}, a p-value may be "
            f"far too small. Use at least {_FEWEST_RUNS * needed:,} rows a series, or "
            "remove any trend or season, as by taking differences.",
            stacklevel=2,
        )
    runs, n_runs = np.zeros(len(sample_of), dtype=np.int64), 0
    for places in series:
        count = len(places) // length
        runs[places] = n_runs + np.arange(len(places)) * count // len(places)
        n_runs += count
    return runs


def _signals(column: TypedColumn, places: Integers) -> Iterator[Floats]:
    """Yield one series' ranks and their spread, or its commonest categories."""
    codes = column.by_row(np.arange(len(column.values)), -1)[places]
    known = codes >= 0
    if not known.any():
        return
    if column.values.dtype != object or all(map(is_number, column.values)):
        ranks = rankdata(np.argsort(np.argsort(column.values))[codes[known]])
        signals = [ranks, np.abs(ranks - ranks.mean())]
    else:
        commonest = np.argsort(-np.bincount(codes[known]))[:_MOST_CATEGORIES]
        signals = [1.0 * (codes[known] == code) for code in commonest]
    for values in signals:
        if np.ptp(values) > 0:
            signal = np.zeros(len(places))
            signal[known] = values - values.mean()
            yield signal


def _run_length(signal: Floats) -> int:
    """Runs of length L miss a share of the variance: the memory's mean lag over L."""
    size = fft.next_fast_len(2 * len(signal), real=True)
    covariances = fft.irfft(np.abs(fft.rfft(signal, size)) ** 2, size)[: len(signal)]
    correlations = covariances / covariances[0]
    # Go on until a few lags in a row are within noise, by Bartlett's formula.
    noise = np.sqrt((2 * np.cumsum(correlations**2) - 1) / len(signal))
    end = 1
    while np.any(correlations[end : end + 3] > 2 * noise[end - 1]):
        end += 1
    # A season, such as a week, may bring the memory back after a gap.
    echoes = np.flatnonzero((correlations > 5 * noise)[: len(signal) // _FEWEST_RUNS])
    last = echoes.max(initial=0) + 1
    mean_lag = max(_mean_lag(correlations.clip(0), end), _mean_lag(correlations, last))
    return max(1, math.ceil(mean_lag / _LEAK))


def _mean_lag(correlations: Floats, end: int) -> float:
    # The lags just past the end still add a little.
    lags = np.arange(1, min(2 * end - 1, len(correlations)))
    kept = correlations[lags] * np.minimum(1, 2 - lags / end)
    return 2 * float(lags @ kept) / max(1, 1 + 2 * kept.sum())
