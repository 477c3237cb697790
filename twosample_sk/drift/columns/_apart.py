"""Period by period, the rows that lie apart from the rest in several columns."""

import numpy as np

from ...data import Indices, Integers
from ...engines.neighbours import Axes, Graph
from ._profile import Feature

_LANDMARKS, _NEAREST = 500, 5
_FAR = {
    "rows with an unusual combination of values": 0.97,
    "rows with a very unusual combination of values": 0.995,
}
_ROWS, _FEWEST_ROWS = 20_000, 100


def some_of_each(usable: np.ndarray, period_of: Indices, n_periods: int) -> Integers:
    """Return about as many random rows of every period, among the usable ones."""
    held = np.bincount(period_of[usable], minlength=n_periods).clip(1)
    shares = max(_FEWEST_ROWS, _ROWS / n_periods) / held
    luck = np.random.default_rng(0).random(len(usable))
    return np.flatnonzero(usable & (luck < shares[period_of]))


def apart_features(axes: Axes, period_of: Indices, n_periods: int) -> list[Feature]:
    """The shares of rows that are far from some landmarks of the other periods."""
    rows, reach = axes.whitened(), np.zeros(len(period_of))
    landmarks = np.random.default_rng(0).permutation(len(rows))[:_LANDMARKS]
    if len(landmarks) >= _NEAREST:
        graph = Graph.between(rows, rows[landmarks], _NEAREST)
        foreign = period_of[landmarks][graph.neighbours] != period_of[:, None]
        foreign[:, -1] = True
        reach = graph.distances[np.arange(len(rows)), foreign.argmax(axis=1)].round(6)
    totals = np.bincount(period_of, minlength=n_periods).astype(float)
    features = []
    for title, level in _FAR.items():
        far = np.bincount(
            period_of[reach > np.quantile(reach, level)], minlength=n_periods
        )
        feature = Feature.of_share(title, far.astype(float), totals)
        features.append(feature._replace(rises_only=True))
    return features
