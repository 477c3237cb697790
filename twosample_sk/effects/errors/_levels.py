"""How far two samples' distribution functions may be from the true ones."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...data import Floats, Integers
from ...designs import equal_groups

N_DRAWS = 4000
# More groups are added up at random, with random signs, into this many.
_MOST_GROUPS = 1000


@dataclass(frozen=True, eq=False)
class LevelErrors:
    """`samples` are sorted, and `groups` has the group of each of their rows."""

    samples: tuple[Floats, Floats]
    groups: tuple[Integers, Integers] | None = None

    @classmethod
    def of(cls, x: Floats, y: Floats, group_of: Integers | None) -> "LevelErrors":
        """`group_of` is for X's rows and then Y's, and has no gaps."""
        if group_of is None:
            return cls((np.sort(x), np.sort(y)))
        (one, other), (of_x, of_y) = (
            map(np.argsort, (x, y)),
            np.split(group_of, [len(x)]),
        )
        return cls((x[one], y[other]), (of_x[one], of_y[other]))

    @property
    def df(self) -> float:
        """One less than the number of equal groups that the weaker sample is worth."""
        if self.groups is None:
            return math.inf
        return min(self.counts) - 1

    @cached_property
    def counts(self) -> list[float]:
        """The number of rows, or of equal groups, that each sample is worth."""
        if self.groups is None:
            return [float(len(sample)) for sample in self.samples]
        return [equal_groups(np.bincount(own) / len(own)) for own in self.groups]

    @cached_property
    def is_paired(self) -> bool:
        """Whether any group has rows in both samples."""
        return self.groups is not None and bool(np.isin(*self.groups).any())

    def unseen(self, z: float) -> list[float]:
        """Return the largest share of its groups that each sample may all have missed.

        G groups miss a share u with the chance (1 - u)^G, which is set to that of `z`.
        """
        return [-math.expm1(special.log_ndtr(-z) / count) for count in self.counts]

    def widened(self, z: float) -> float:
        """Return the point of Student's law that is as far out as a normal `z`."""
        if self.groups is None:
            return z
        point = -special.stdtrit(self.df, special.ndtr(-abs(z)))
        return math.copysign(min(abs(point), 1e6), z)

    def draws(self, of_x: Floats, of_y: Floats) -> tuple[Floats, Floats]:
        """Return normal errors at some rising levels of each sample, a draw a row.

        They are the same on every call. Ties are taken to be broken at random.
        """
        rng = np.random.default_rng(0)
        if self.groups is None:
            x, y = (
                _bridges(levels, rng) / math.sqrt(len(sample))
                for levels, sample in zip((of_x, of_y), self.samples, strict=True)
            )
            return x, y
        x, y = self.by_group(of_x, of_y)
        weights = rng.standard_normal((N_DRAWS, len(x)))
        # Each sample may have missed a group that lies wholly to one side of a level.
        missed_x, missed_y = (
            rng.standard_normal((N_DRAWS, 1)) * np.maximum(levels, 1 - levels) / count
            for levels, count in zip((of_x, of_y), self.counts, strict=True)
        )
        return weights @ x + missed_x, weights @ y + missed_y

    def by_group(self, of_x: Floats, of_y: Floats) -> tuple[Floats, Floats]:
        """Return each group's part in those errors, a group a row."""
        assert self.groups is not None
        count = 1 + max(int(own.max()) for own in self.groups)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], count)
        x, y = (
            _parts(sample, own, levels, signs)
            for sample, own, levels in zip(
                self.samples, self.groups, (of_x, of_y), strict=True
            )
        )
        return x, y


def _bridges(levels: Floats, rng: np.random.Generator) -> Floats:
    steps = np.sqrt(np.diff(levels, prepend=0, append=1).clip(0))
    walks = (rng.standard_normal((N_DRAWS, len(steps))) * steps).cumsum(axis=1)
    return walks[:, :-1] - levels * walks[:, -1:]


def _parts(
    ordered: Floats, group_of: Integers, levels: Floats, signs: Floats
) -> Floats:
    n_rows, count = len(ordered), min(len(signs), _MOST_GROUPS)
    # Each level lies in one run of equal values, and takes a share of each row there.
    at = ordered[(levels * n_rows).astype(int).clip(max=n_rows - 1)]
    first, stop = (np.searchsorted(ordered, at, side) for side in ("left", "right"))
    edges = np.unique(np.r_[0, first, stop, n_rows])
    cell_of = np.repeat(np.arange(1, len(edges)), np.diff(edges))
    # A group that is much of its sample is too near that sample's mean.
    shares = np.bincount(group_of) / n_rows
    weights = signs[group_of] / np.sqrt(1 - shares[group_of].clip(max=0.99)) / n_rows
    keys = group_of % count * len(edges) + cell_of
    below = (
        np.bincount(keys, weights, count * len(edges)).reshape(count, -1).cumsum(axis=1)
    )
    low, high = (below[:, np.searchsorted(edges, each)] for each in (first, stop))
    within = (levels * n_rows - first) / (stop - first)
    return low + within * (high - low) - levels * below[:, -1:]
