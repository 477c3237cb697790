"""Standard errors for rows that come in groups or strata."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...data import Floats, Integers, Memberships, Samples
from ...designs import Parts, equal_groups, renumbered

# Whole copies stand in for weights. More of them round the weights less.
_COPIES, _MOST_ROWS = 4, 200_000


@dataclass(frozen=True, eq=False)
class Clusters:
    """The group of each row, X's and then Y's, and its stratum or paired group."""

    n_x: int
    group_of: Integers
    block_of: Integers

    @classmethod
    def balancing(cls, samples: Samples) -> tuple[Integers, Integers, "Clusters"]:
        """Also return rows of X and of Y, in which each block has the same weight.

        Otherwise a stratum that is mostly Y's would pass for a change.
        """
        parts, n_x = Parts.of(samples), len(samples.x)
        group_of, block_of = (
            parts.group_of[parts.part_of],
            parts.block_of[parts.part_of],
        )
        sides = np.split(block_of, [n_x])
        in_x, in_y = (np.bincount(side, minlength=len(parts.paired)) for side in sides)
        x, y = (
            _copies(side, (other / (in_x + in_y))[side], rows, groups)
            for side, other, rows, groups in zip(
                sides,
                (in_y, in_x),
                samples.parts,
                np.split(group_of, [n_x]),
                strict=True,
            )
        )
        taken = np.r_[x, n_x + y]
        codes = (renumbered(each[taken])[1] for each in (group_of, block_of))
        return x, y, cls(len(x), *codes)

    @cached_property
    def df(self) -> float:
        """One less than the number of equal groups that the weaker sample is worth."""
        return equal_groups(self._shares) - 1

    def memberships(self) -> Memberships:
        return Memberships(self.group_of, self.block_of)

    def variances(self, of_x: Floats, of_y: Floats) -> Floats:
        """Return those of the gaps between the samples' means, for each column."""
        values = np.vstack([own - own.mean(axis=0) for own in (of_x, of_y)])
        by_block, by_group = self._sums
        values -= (by_block @ values)[self.block_of]
        return np.square(by_group @ values).sum(axis=0)

    @cached_property
    def _shares(self) -> Floats:
        count, sides = self.group_of.max() + 1, np.split(self.group_of, [self.n_x])
        return np.array([np.bincount(s, minlength=count) / len(s) for s in sides])

    @cached_property
    def _sums(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Matrices for the blocks' means, and for the groups' parts in the gap."""
        rows, n_y = np.arange(len(self.group_of)), len(self.group_of) - self.n_x
        sizes = np.bincount(self.block_of)[self.block_of]
        # A group that is much of its block, or of its sample, is too near their mean.
        of_block = np.bincount(self.group_of)[self.group_of] / sizes
        of_sample = self._shares.max(axis=0)[self.group_of]
        leverage = np.maximum(of_block * (of_block < 1), of_sample).clip(max=0.99)
        signs = np.repeat([-1 / self.n_x, 1 / n_y], [self.n_x, n_y])
        return (
            sparse.csr_array((1 / sizes, (self.block_of, rows))),
            sparse.csr_array((signs / np.sqrt(1 - leverage), (self.group_of, rows))),
        )


def _copies(
    block_of: Integers, weights: Floats, rows: Floats, group_of: Integers
) -> Integers:
    """Return each row's number about as often as its weight says."""
    if np.ptp(weights[weights > 0]) < 1e-12:
        return np.flatnonzero(weights)
    order = np.lexsort((group_of, *rows.T, block_of))
    count = max(len(order), min(_COPIES * len(order), _MOST_ROWS))
    ends = np.cumsum(weights[order])
    return order[np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])]
