"""Signs that a classifier could not have found a change."""

import numpy as np
from scipy.stats import ranksums

from ...data import Floats, Integers

# A z-value that independent rows fall below once in 4,000 times.
_WORSE_THAN_CHANCE = -3.5
# Fewer rows that are in one sample only may well get one score from a model that works.
_ROWS_THAT_VARY = 20


def doubts_about(
    scores: Floats, in_y: Integers, ranks: Integers, z: float | None
) -> tuple[str, ...]:
    """Return any reason why a large p-value would not speak for the null.

    The arrays are for the held-out rows, and equal rows share one of the `ranks`. `z`
    is the gap between the samples' scores, if that must allow for groups or strata.
    """
    if z is None:  # by ranks, since a change in a few rows lifts the mean score
        z = ranksums(scores[in_y == 1], scores[in_y == 0]).statistic
    if z < _WORSE_THAN_CHANCE:
        return (
            "The classifier does far worse than chance, so it could miss any change. "
            "That happens when the samples hold near copies of each other's rows, as "
            "two snapshots of one table do. Pass what identifies a row as groups.",
        )
    unshared = np.setxor1d(ranks[in_y == 0], ranks[in_y == 1])
    if np.ptp(scores) == 0 and len(unshared) >= _ROWS_THAT_VARY:
        return (
            "The classifier gave all the held-out rows one score, though they differ, "
            "so it could find no change. Use a model that can read these columns: the "
            "default learns nothing from a value that occurs only once.",
        )
    return ()
