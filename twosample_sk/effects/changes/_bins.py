"""Bins on which two sorted columns are compared, and their misfit there."""

import numpy as np
from scipy.special import rel_entr

from ...data import Floats

_LOWER = np.array([0.002, 0.01, 0.025, 0.05, 0.1, 0.17, 0.25, 0.33, 0.42])
_LEVELS = np.r_[_LOWER, 0.5, 1 - _LOWER[::-1]]
_HEAVY = 0.025


def edges_of(ordered: Floats) -> Floats:
    """Cut halfway between values, so that other rows fall in with the nearest of these.

    The first bin and the last are empty, and a large tie has a bin to itself.
    """
    values, counts = np.unique(ordered, return_counts=True)
    if len(values) == 1:
        return values + np.array([-1, 1]) * (1e-9 * abs(values[0]) or 1e-9)
    # The rest needs bins of its own, however many rows one value has.
    weights = np.minimum(counts, max(1, (len(ordered) - counts.max()) // 8))
    total = weights.sum()
    places = (_LEVELS * total).clip(min(3, total / 2), total - min(3, total / 2))
    heavy = np.flatnonzero(counts >= max(3, _HEAVY * len(ordered)))
    cuts = np.r_[np.searchsorted(weights.cumsum(), places), heavy, heavy - 1, -1]
    beyond = np.r_[2 * values[0] - values[1], values, 2 * values[-1] - values[-2]]
    middles = beyond[:-1] / 2 + beyond[1:] / 2
    return np.unique(middles[np.r_[cuts + 1, len(values)]])


def counts_in(ordered: Floats, edges: Floats) -> Floats:
    """`edges` may have a row for each of several trials."""
    below = np.searchsorted(ordered, edges).astype(float)
    return np.diff(below, axis=-1, prepend=0, append=len(ordered))


def misfit(in_x: np.ndarray, in_y: np.ndarray) -> Floats:
    """The likelihood-ratio statistic of two rows of counts, along the last axis."""
    in_x, in_y = np.broadcast_arrays(in_x, in_y)
    both = in_x + in_y
    share = in_x.sum(axis=-1, keepdims=True) / both.sum(axis=-1, keepdims=True).clip(
        1e-9
    )
    terms = rel_entr(in_x, both * share) + rel_entr(in_y, both * (1 - share))
    return 2 * terms.sum(axis=-1)
