"""Four sizes of a change, each with its interval."""

import math

import numpy as np
from scipy import special

from ...data import Data, Floats
from ..errors import LevelErrors
from ._columns import quantiles_at, read_columns
from ._distance import Distance
from ._results import ColumnEffects, EffectSizes, Estimate

_QUARTILES = np.array([0.25, 0.5, 0.75])
_NO_SPREAD = Estimate(math.nan, math.nan, math.nan, "the middle half of X is one value")


def effect_sizes(
    X: Data,
    Y: Data,
    confidence: float = 0.95,
    groups: Data = None,
    *,
    nan_policy: str = "raise",
) -> EffectSizes:
    """Say by how much each column of Y differs from that of X, with intervals.

    The intervals assume no shape, and allow for ties. They are approximate, and hold
    from about 100 rows, or 20 groups, a sample. The same data always gives the same.

    Parameters
    ----------
    X, Y : array-like or data frame
        Two samples, or pooled rows and their labels, as for a test's `fit`.
    confidence : float, default=0.95
        That of each interval by itself, up to 0.999.
    groups : array-like, or a tuple with one for each sample, default=None
        A label for each row, as for a test. A group may have rows in both samples.
    nan_policy : {"raise", "omit"}, default="raise"
        Whether rows with missing values are an error, or are dropped.

    Returns
    -------
    EffectSizes
        By column name or number. 1-D input is column 0.

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import effect_sizes
    >>> minutes = np.random.default_rng(0).lognormal(3, 0.5, (2, 400))
    >>> shift = effect_sizes(minutes[0], minutes[1] + 5)[0].median_shift
    >>> bool(shift.low < 5 < shift.high)
    True
    """
    columns, notes, labels = read_columns(
        X, Y, groups, confidence, nan_policy, "effect_sizes"
    )
    chance = (1 - float(confidence)) / 2
    effects = {name: _of_column(errors, chance) for name, errors in columns.items()}
    return EffectSizes(effects, float(confidence), notes, labels)


def _of_column(errors: LevelErrors, chance: float) -> ColumnEffects:
    z, distance = -float(special.ndtri(chance)), Distance(errors)
    # The true quartiles are the sample's quantiles at levels that are a little off.
    x, y = (
        quantiles_at(sample, _QUARTILES + draws * errors.widened(z) / z).T
        for sample, draws in zip(
            errors.samples, errors.draws(_QUARTILES, _QUARTILES), strict=True
        )
    )
    of_x, of_y = (np.quantile(sample, _QUARTILES) for sample in errors.samples)
    spread = _NO_SPREAD
    if of_x[2] > of_x[0]:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = (y[2] - y[0]).clip(0) / (x[2] - x[0]).clip(0)
        spread = _among((of_y[2] - of_y[0]) / (of_x[2] - of_x[0]), ratios, chance, 0)
    return ColumnEffects(
        _among(of_y[1] - of_x[1], y[1] - x[1], chance),
        spread,
        _superiority(errors, z),
        Estimate(distance.value, distance.lower(chance, z), distance.upper(z)),
    )


def _among(
    value: float, draws: Floats, chance: float, least: float = -math.inf
) -> Estimate:
    """A draw of NaN rules nothing out."""
    low = np.quantile(np.where(np.isnan(draws), least, draws), chance, method="lower")
    high = np.quantile(
        np.where(np.isnan(draws), math.inf, draws), 1 - chance, method="higher"
    )
    return Estimate(float(value), float(min(low, value)), float(max(high, value)))


def _superiority(errors: LevelErrors, z: float) -> Estimate:
    """Brunner and Munzel's variance, in Wilson's interval so that it stays in range."""
    x, y = errors.samples
    places = [
        np.add(*(np.searchsorted(other, own, side) for side in ("left", "right")))
        / (2 * len(other))
        for own, other in ((x, y), (y, x))
    ]
    value = float(places[1].mean())
    parts = [
        (own - own.mean()) / math.sqrt(len(own) * (len(own) - 1)) for own in places
    ]
    fewest = min(errors.counts)
    if errors.groups is not None:
        sums = np.zeros(1 + max(int(own.max()) for own in errors.groups))
        for sign, part, own in zip((-1, 1), parts, errors.groups, strict=True):
            leverage = 1 - (np.bincount(own) / len(own))[own].clip(max=0.99)
            sums += sign * np.bincount(own, part / np.sqrt(leverage), len(sums))
        parts = [sums]
    # Half a row or group more in each sample, since those that all agree have an error.
    variance = sum(part @ part for part in parts)
    variance += sum((0.5 / count) ** 2 for count in errors.counts)
    n, z = max(value * (1 - value) / variance, fewest), errors.widened(z)
    middle, share = value + z**2 / (2 * n), 1 + z**2 / n
    reach = z * math.sqrt(value * (1 - value) / n + z**2 / (4 * n**2))
    return Estimate(
        value,
        max(0.0, min(value, (middle - reach) / share)),
        min(1.0, max(value, (middle + reach) / share)),
    )
