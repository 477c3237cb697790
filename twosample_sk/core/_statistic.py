"""What a prepared statistic offers to a resampler.

A method knows no resampler and a resampler knows no method: they meet here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from ._cells import PooledSample, regroup
from ._splits import Relabellings
from ._types import Floats, Indices, Integers, Splits


class Statistic(Protocol):
    """A statistic with all the work done that does not depend on the split."""

    @property
    def tolerance(self) -> float:
        """The largest gap that rounding can open between two equal values."""

    def evaluate(self, splits: Splits) -> Floats:
        """Return one value a split. Large values speak against the null."""


class SplitSpace(Protocol):
    """A finite set of rearrangements that are equally likely under the null."""

    @property
    def width(self) -> int:
        """The number of entries in one rearrangement."""

    def count(self, limit: int) -> int | None:
        """Return how many there are, or None if that passes `limit`."""

    def draw(self, rng: np.random.Generator, size: int) -> Splits:
        """Return `size` of them at random, one a row."""

    def enumerate(self, start: int, size: int) -> Splits:
        """Return `size` of them in a fixed order, from number `start` on."""


@runtime_checkable
class Permutable(Statistic, Protocol):
    """A statistic whose null law is its law over a space of splits."""

    @property
    def splits(self) -> SplitSpace:
        """The splits to resample from."""


def draw_values(statistic: Permutable, rng: np.random.Generator, size: int) -> Floats:
    return statistic.evaluate(statistic.splits.draw(rng, size))


@runtime_checkable
class HasMembers(Permutable, Protocol):
    """A statistic that is the largest of several scores."""

    def evaluate_members(self, splits: Splits) -> Floats:
        """Return the scores, with one row a split."""


class ContinuousLaw(Protocol):
    """A law with known tails, such as a frozen SciPy distribution."""

    def sf(self, value: float, /) -> float:
        """Return the chance of exceeding `value`."""

    def isf(self, chance: float, /) -> float:
        """Return the value that is exceeded with this chance."""


@dataclass(frozen=True)
class SimulatedLaw:
    """A law known only by its draws, each of which takes `width` random numbers."""

    draw: Callable[[np.random.Generator, int], Floats]
    width: int


@runtime_checkable
class HasLimitLaw(Statistic, Protocol):
    """A statistic that may have a large-sample null law."""

    def limit_law(self) -> ContinuousLaw | SimulatedLaw | None:
        """Return the law, or None if there is none to rely on at these settings."""


@dataclass(frozen=True, eq=False)
class MultiplierProcess:
    """A statistic as a function of one random multiplier for each row.

    Rows that always share a score form a group. `evaluate` takes the sums of the
    multipliers, with one column for each entry of `group_sizes`.
    """

    evaluate: Callable[[Floats], Floats]
    group_sizes: Integers


@runtime_checkable
class HasMultipliers(Statistic, Protocol):
    """A statistic that may be a function of sums of scores, one for each row."""

    @property
    def has_multipliers(self) -> bool:
        """Whether it is, at these settings."""

    def multiplier_process(self, split: Splits) -> MultiplierProcess:
        """Return the process, whose scores may depend on the observed split."""


@dataclass(frozen=True)
class TabulatedLaw:
    """A null law that is simulated without the data, and so can be kept.

    `key` names everything that the law depends on. Each of the `caveats` says why it
    may not hold for the data at hand.
    """

    key: str
    law: SimulatedLaw
    caveats: tuple[str, ...] = ()


@runtime_checkable
class DistributionFree(Statistic, Protocol):
    """A statistic whose null law may be the same for all continuous data."""

    def tabulated_law(self) -> TabulatedLaw | None:
        """Return the law, or None if it depends on the data at these settings."""


@dataclass(frozen=True)
class BootstrapFunctional:
    """A statistic whose null law follows from a small step along a bootstrap sample.

    ``draw(steps, rng, size)`` returns one row a bootstrap sample and one column a step,
    and each sample takes `width` random numbers. `step` is the test's own. Each of the
    `caveats` says why the level may not hold for the data at hand.
    """

    draw: Callable[[Floats, np.random.Generator, int], Floats]
    width: int
    step: float
    caveats: tuple[str, ...] = ()


@runtime_checkable
class HasBootstrapFunctional(Statistic, Protocol):
    """A statistic that is a smooth functional of the empirical distributions."""

    def bootstrap_functional(self) -> BootstrapFunctional:
        """Return the functional."""


class SplitStatistic(ABC):
    """Base class for a statistic that can be calibrated by permuting the labels.

    Parameters
    ----------
    pooled : PooledSample
        The cells that the columns of a batch of splits refer to.
    magnitude : float, default=1.0
        The size of the terms that `evaluate` adds up, which may be far larger than
        their sum. Values within 1e-12 of this count as equal.
    """

    def __init__(self, pooled: PooledSample, magnitude: float = 1.0) -> None:
        self.pooled = pooled
        self.splits: SplitSpace = Relabellings(pooled)
        self.tolerance = 1e-12 * magnitude

    @abstractmethod
    def evaluate(self, splits: Splits) -> Floats:
        """Return one value for each row of `splits`, the X counts of the cells."""


@dataclass(frozen=True, eq=False)
class Regrouped:
    """A statistic inside another, whose cells are finer than its own."""

    inner: Statistic
    pooled: PooledSample
    cell_of: Indices

    @property
    def tolerance(self) -> float:
        return self.inner.tolerance

    def evaluate(self, splits: Splits) -> Floats:
        return self.inner.evaluate(regroup(splits, self.cell_of, self.pooled.n_cells))


@dataclass(frozen=True, eq=False)
class Observation:
    """A prepared statistic, with the split that was observed and its value.

    Attributes
    ----------
    statistic : Statistic
    split : ndarray of shape (1, n_cells)
    value : float
    """

    statistic: Statistic
    split: Splits
    value: float
