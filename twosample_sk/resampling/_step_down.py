"""Adjusted p-values for the members of a statistic that is the largest of several."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..data import Floats
from ._null import Null, SampledNull


class StepDown:
    """Compares each score with the largest null score of those that scored no higher.

    It keeps one count a member, so its memory is free of the number of resamples.
    """

    def __init__(self, scores: Floats, tolerance: float) -> None:
        self.order, self.tolerance = np.argsort(scores), tolerance
        self.scores = scores[self.order]
        self.reached = np.zeros(len(scores), dtype=np.int64)

    def add(self, members: Floats) -> Floats:
        """Count a batch of null scores, one resample a row, and return its maxima."""
        rivals = np.maximum.accumulate(members[:, self.order], axis=1)
        self.reached += np.count_nonzero(rivals + self.tolerance >= self.scores, axis=0)
        return rivals[:, -1].copy()

    def pvalues(self, null: SampledNull) -> Floats:
        pvalues = np.empty(len(self.order))
        from_the_top = null._share(self.reached[::-1])
        pvalues[self.order[::-1]] = np.maximum.accumulate(from_the_top)
        return pvalues


@dataclass(frozen=True, eq=False)
class CountedNull(SampledNull):
    """The null values of a largest score, with the counts for its members."""

    counts: StepDown = field(kw_only=True)


def step_down(null: Null, observed_scores: Callable[[], Floats]) -> Floats:
    """Return p-values that bound the chance of any false rejection among the members.

    Where the resampler kept only the overall largest score, that is every one's rival.
    """
    if isinstance(null, CountedNull):
        return null.counts.pvalues(null)
    scores = observed_scores()
    if not isinstance(null, SampledNull) or null.members is None:
        return np.array([null.pvalue(score) for score in scores])
    counts = StepDown(scores, null.tolerance)
    counts.add(null.members)
    return counts.pvalues(null)
