"""One way to cut the table, and how many rows its segments have."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...data import Categories, Floats, Integers
from ..columns import tail_bounds
from ..report import OTHER_VALUES, Segment

# This many values are segments. After them come the other values, and the missing ones.
MOST_NAMED = 20
# A change in more segments than this is the table's.
MOST_LISTED = 5
# The segments' part of the false alarms. The whole table keeps the rest.
SEGMENT_SHARE = 0.2
# The mix has moved if chance moves a segment's share so far this rarely.
_CHANCE = 1e-3
# A segment is as good as new if it has this many times its usual share.
_TIMES_IF_NEW = 30
# It has grown if it has by this factor more than this quantile of the others.
_TIMES_IF_GROWN, _OF_OTHERS = 1.25, 0.8


@dataclass(frozen=True, eq=False)
class Mix:
    """`before` and `after` count each segment's rows in the reference and the batch.

    If the rows `are_independent`, it is known how far chance moves those counts.
    """

    by: Hashable
    names: tuple[str, ...]
    before: Integers
    after: Integers
    are_independent: bool = False

    @cached_property
    def segments(self) -> list[Segment]:
        return segments_of(self.by, self.names)

    @cached_property
    def usual(self) -> Floats:
        return self.before / max(1, self.before.sum())

    @cached_property
    def shares(self) -> Floats:
        return self.after / max(1, self.after.sum())

    @property
    def common(self) -> Floats:
        """The share of each segment that both sides have."""
        return np.minimum(self.usual, self.shares)

    @cached_property
    def distance(self) -> float:
        """The share of the rows that changed segment, or 0 if chance accounts for it.

        A change of mix alone can give no column a larger effect than this.
        """
        if self.are_independent:
            n_x, n_y = int(self.before.sum()), int(self.after.sum())
            bounds = tail_bounds(self.before, self.before + self.after, n_x, n_y)
            if bounds.min() > _CHANCE:
                return 0.0
        return float(1 - self.common.sum())

    def growth(self, level: float, without: Sequence[int] = ()) -> float:
        """Return a quantile of the segments' factors of growth, by their usual rows."""
        factors = np.delete(self.shares / self.usual.clip(1e-9), list(without))
        order = np.argsort(factors)
        ranks = np.delete(self.usual, list(without))[order].cumsum()
        return float(factors[order[np.searchsorted(ranks, level * ranks[-1])]])

    def have_grown(self, indices: Sequence[int]) -> bool:
        """Whether some segments have grown by more than others' losses explain."""
        expected = self.usual[indices] * self.growth(_OF_OTHERS, without=indices)
        return bool(np.all(self.shares[indices] > _TIMES_IF_GROWN * expected))

    @property
    def is_new(self) -> NDArray[np.bool_]:
        return self.shares > _TIMES_IF_NEW * self.usual


def segments_of(by: Hashable, names: Sequence[str]) -> list[Segment]:
    return [(by, value) for value in (*names, OTHER_VALUES, None)]


def commonest(counts: Mapping[str, float], most: int) -> tuple[str, ...]:
    """Return the names with the most rows, in the order of the alphabet."""
    names = counts.keys() - {OTHER_VALUES}
    return tuple(sorted(sorted(names, key=lambda name: (-counts[name], name))[:most]))


def places_among(own: Sequence[str], names: Sequence[str]) -> Integers:
    """Return the segment of each of some names, of other values and of missing ones."""
    place, other = dict(zip(names, range(len(names)), strict=True)), len(names)
    return np.array([*(place.get(name, other) for name in own), other, other + 1])


def segment_numbers(labels: Categories, names: Sequence[str]) -> Integers:
    """Return each row's segment: its place in `names`, or one of the two after them."""
    return places_among(labels.names, names)[labels.codes]
