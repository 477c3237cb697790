"""The transformation statistic and its bootstrap, for any samples and columns."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core import BootstrapFunctional, PooledSample
from ...core._types import Floats, Integers, Splits
from . import _kernels
from ._alignment import Alignment
from ._families import Family
from ._step import automatic_step, caveats


@dataclass(frozen=True, eq=False)
class Groups(PooledSample):
    """Labelled samples, the reference first, each with its rows sorted."""

    samples: list[Floats]
    labels: tuple[Any, ...]

    @classmethod
    def of(
        cls, samples: list[Floats], labels: tuple[Any, ...], paired: bool
    ) -> "Groups":
        joint = np.lexsort(np.hstack(samples).T[::-1]) if paired else None
        samples = [
            s[np.lexsort(s.T[::-1]) if joint is None else joint] for s in samples
        ]
        rows, n_x = np.vstack(samples), len(samples[0])
        sizes = np.ones(len(rows), dtype=np.int64)
        return cls(rows, sizes, n_x, len(rows) - n_x, samples, labels)


class TransformationStatistic:
    """The sum of the least losses, one for each column of each sample after the first.

    It depends on the labels throughout, so it offers no splits to permute.
    """

    def __init__(
        self,
        groups: Groups,
        family: Family,
        weight: Any,
        tau_n: float | str,
        paired: bool,
    ) -> None:
        self.groups, self.family, self.paired = groups, family, paired
        self.orders = [np.argsort(s.T, kind="stable") for s in groups.samples]
        first, *others = [
            family.straighten(np.take_along_axis(sample.T, order, 1))
            for sample, order in zip(groups.samples, self.orders, strict=True)
        ]
        self.alignments = [
            [Alignment(family, weight, x, y) for x, y in zip(first, other, strict=True)]
            for other in others
        ]
        shares = [len(sample) / groups.n_rows for sample in groups.samples[1:]]
        self.rate = groups.n_x * math.prod(shares)
        every = [alignment for row in self.alignments for alignment in row]
        self.value = self.rate * sum(alignment.loss for alignment in every)
        self.tolerance = 1e-6 * self.value  # the bootstrap is in single precision

        self.automatic_tau = automatic_step(every) / math.sqrt(self.rate)
        self.tau_n = self.automatic_tau if isinstance(tau_n, str) else float(tau_n)
        constant = all((sample == sample[0]).all() for sample in groups.samples)
        self.caveats = (
            () if constant else caveats(every, self.tau_n / self.automatic_tau)
        )

    @property
    def theta(self) -> Floats:
        """The parameters, by sample after the first and by column."""
        return np.array([[each.theta for each in row] for row in self.alignments])

    def evaluate(self, splits: Splits) -> Floats:
        return np.array([self.value])

    def bootstrap_functional(self) -> BootstrapFunctional:
        terms = [
            _Term(
                alignment, sample, self.orders[0][column], self.orders[sample][column]
            )
            for sample, row in enumerate(self.alignments, start=1)
            for column, alignment in enumerate(row)
        ]
        sizes = [len(sample) for sample in self.groups.samples]
        draw = partial(_draw, terms, sizes, self.paired, self.rate)
        return BootstrapFunctional(draw, sum(sizes), self.tau_n, self.caveats)


class _Term:
    """One loss, tabulated over the window in which the bootstrap minimises it."""

    def __init__(
        self, alignment: Alignment, sample: int, x_order: Integers, y_order: Integers
    ) -> None:
        self.sample, self.x_order, self.y_order = sample, x_order, y_order
        self.x_kept = alignment.nodes.x_counts
        counts = alignment.nodes.y_counts(alignment.window())
        self.gaps = (alignment.nodes.x_cdf - counts / len(y_order)).astype(np.float32)
        used = np.zeros(len(y_order) + 1, dtype=bool)
        used[counts] = True
        self.y_kept = np.flatnonzero(used).astype(np.int32)
        self.slots = (np.cumsum(used, dtype=np.int32) - np.int32(1))[counts]

    def changes(self, draws: list[_kernels.Singles], steps: Floats) -> Floats:
        x_errors = _kernels.ecdf_errors(draws[0], self.x_order, self.x_kept)
        y_errors = _kernels.ecdf_errors(draws[self.sample], self.y_order, self.y_kept)
        # The step of 0 gives the sample's own loss, by the very same search.
        steps = np.r_[0, steps]
        least = _kernels.least_losses(self.gaps, self.slots, x_errors, y_errors, steps)
        return least[1:] - least[0]


def _draw(
    terms: list[_Term],
    sizes: list[int],
    paired: bool,
    rate: float,
    taus: Floats,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    def resample(n_rows: int) -> _kernels.Singles:
        rows = rng.integers(n_rows, size=(n_rows, size), dtype=np.int32)
        return _kernels.times_drawn(rows)

    draws = [resample(sizes[0])] * len(sizes) if paired else list(map(resample, sizes))
    changes = [term.changes(draws, taus * math.sqrt(rate)) for term in terms]
    return np.sum(changes, axis=0).T / taus**2
