"""What a statistic may know of its null law, beyond permutation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from ...data import Floats, Integers
from ..cells import Splits
from ._statistic import Statistic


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
    multipliers, with one column for each entry of `group_sizes`. Each of the `caveats`
    says why the level may not hold for the data at hand.
    """

    evaluate: Callable[[Floats], Floats]
    group_sizes: Integers
    caveats: tuple[str, ...] = ()


@runtime_checkable
class HasMultipliers(Statistic, Protocol):
    """A statistic that may be a function of sums of scores, one for each row."""

    @property
    def has_multipliers(self) -> bool:
        """Whether it is, at these settings."""

    def multiplier_process(self, split: Splits) -> MultiplierProcess:
        """Return the process, whose scores may depend on the observed split."""


@runtime_checkable
class HasCellMultipliers(HasMultipliers, Protocol):
    """One that also takes multipliers which depend on each other, as in groups."""

    def of_cell_multipliers(self) -> Callable[[Floats], Floats]:
        """Return it as a function of each cell's sum, where the sums add up to 0."""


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
