"""The transformation statistic and its bootstrap, for any samples and columns."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.cells import Splits
from ...core.protocols import BootstrapFunctional
from ...data import Floats, Integers
from ...designs import Labelled
from . import _kernels
from ._alignment import Alignment
from ._bootstrap import GroupDraws, RowDraws, design_effect
from ._families import Family
from ._step import automatic_step, caveats

# A term's table takes a few megabytes. Past this many, they are made anew when needed.
_TABLES_KEPT = 100


class TransformationStatistic:
    """The sum of the least losses, one for each column of each sample after the first.

    It depends on the labels throughout, so it offers no splits to permute.
    """

    def __init__(
        self,
        labelled: Labelled,
        family: Family,
        weight: Any,
        tau_n: float | str,
        paired: bool,
    ) -> None:
        self.labelled, self.family, self.paired = labelled, family, paired
        self.orders = [np.argsort(s.T, kind="stable") for s in labelled.samples]
        first, *others = [
            family.straighten(np.take_along_axis(sample.T, order, 1))
            for sample, order in zip(labelled.samples, self.orders, strict=True)
        ]
        self.alignments = [
            [
                Alignment(
                    family, weight, x, y, _design_effect(labelled, sample, column)
                )
                for column, (x, y) in enumerate(zip(first, other, strict=True))
            ]
            for sample, other in enumerate(others, start=1)
        ]
        self.draws: RowDraws | GroupDraws = (
            GroupDraws(labelled.groups)
            if labelled.groups
            else RowDraws(list(map(len, labelled.samples)), paired)
        )
        shares = [len(sample) / labelled.n_rows for sample in labelled.samples[1:]]
        self.rate = labelled.n_x * math.prod(shares)
        every = [alignment for row in self.alignments for alignment in row]
        self.value = self.rate * sum(alignment.loss for alignment in every)
        self.tolerance = 1e-6 * self.value  # the bootstrap is in single precision

        self.automatic_tau = automatic_step(every) / math.sqrt(self.rate)
        self.tau_n = self.automatic_tau if isinstance(tau_n, str) else float(tau_n)
        constant = all((sample == sample[0]).all() for sample in labelled.samples)
        n_groups = self.draws.fewest if isinstance(self.draws, GroupDraws) else None
        step_ratio = self.tau_n / self.automatic_tau
        self.caveats = () if constant else caveats(every, step_ratio, n_groups)

    @property
    def theta(self) -> Floats:
        """The parameters, by sample after the first and by column."""
        return np.array([[each.theta for each in row] for row in self.alignments])

    def evaluate(self, splits: Splits) -> Floats:
        return np.array([self.value])

    def bootstrap_functional(self) -> BootstrapFunctional:
        makers = [
            partial(
                _Term,
                alignment,
                sample,
                self.orders[0][column],
                self.orders[sample][column],
            )
            for sample, row in enumerate(self.alignments, start=1)
            for column, alignment in enumerate(row)
        ]
        terms = [make().changes for make in makers[:_TABLES_KEPT]]
        terms += [partial(_changes_anew, make) for make in makers[_TABLES_KEPT:]]
        draw = partial(_draw, terms, self.draws, self.rate)
        return BootstrapFunctional(draw, self.labelled.n_rows, self.tau_n, self.caveats)


def _design_effect(labelled: Labelled, sample: int, column: int) -> float:
    if labelled.groups is None:
        return 1.0
    columns = [labelled.samples[k][:, column] for k in (0, sample)]
    return design_effect(columns, [labelled.groups[k] for k in (0, sample)])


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


def _changes_anew(
    make: Callable[[], _Term], draws: list[_kernels.Singles], steps: Floats
) -> Floats:
    return make().changes(draws, steps)


def _draw(
    terms: Sequence[Callable[[list[_kernels.Singles], Floats], Floats]],
    resample: RowDraws | GroupDraws,
    rate: float,
    taus: Floats,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    draws = resample(rng, size)
    changes = [term(draws, taus * math.sqrt(rate)) for term in terms]
    return np.sum(changes, axis=0).T / taus**2
