"""Statistics as parts of a larger one."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from ...data import Floats, Indices
from ..cells import PooledSample, Splits, regroup
from ._statistic import Permutable, Statistic, notes_of


class Member(Protocol):
    """One statistic, or several that share their work, prepared without the labels."""

    @property
    def tolerance(self) -> float:
        """The largest gap that rounding can open between two equal values."""

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        """Return each statistic by its name, with one value a split."""


@dataclass(frozen=True, eq=False)
class Named:
    """A statistic as a member. For several names it returns a column each."""

    names: tuple[str, ...]
    statistic: Statistic

    @property
    def tolerance(self) -> float:
        return self.statistic.tolerance

    @property
    def notes(self) -> tuple[str, ...]:
        return notes_of(self.statistic)

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        values = self.statistic.evaluate(splits).reshape(len(splits), -1)
        return dict(zip(self.names, values.T, strict=True))


@runtime_checkable
class HasMembers(Permutable, Protocol):
    """A statistic that is the largest of several named scores."""

    @property
    def names(self) -> Sequence[str]: ...

    def evaluate_members(self, splits: Splits) -> Floats:
        """Return the scores, with one row a split and one column for each name."""


class Family(NamedTuple):
    """Tests with equal keys share work: `prepare` gives a column for each of them."""

    key: Hashable
    prepare: Callable[[Sequence[Any], PooledSample], Statistic]


@dataclass(frozen=True, eq=False)
class Regrouped:
    """A statistic inside another, whose cells are finer than its own."""

    inner: Statistic
    pooled: PooledSample
    cell_of: Indices

    @property
    def tolerance(self) -> float:
        return self.inner.tolerance

    @property
    def notes(self) -> tuple[str, ...]:
        return notes_of(self.inner)

    def evaluate(self, splits: Splits) -> Floats:
        return self.inner.evaluate(regroup(splits, self.cell_of, self.pooled.n_cells))
