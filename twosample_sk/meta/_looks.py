"""The looks of a sequential test. Each look makes a new `Run`, and alters none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..base import observe
from ..core.cells import PooledSample, SplitSpace
from ..core.protocols import (
    DistributionFree,
    Observation,
    SimulatedLaw,
    Statistic,
    TabulatedLaw,
)
from ..data import Floats, Samples, Table, as_codes
from ..designs import Design, RowsInBlocks, WithinBlocks
from ..engines.pursuit import SPLITS_PER_SAMPLE
from ..resampling import BatchRunner, MonteCarloTable, Permutation, SampledNull
from ._spending import spend


@dataclass(frozen=True)
class Schedule:
    """What is fixed before the first group."""

    test: Any  # the sequential test, as it was at the first group
    sampling: RowsInBlocks
    n_groups: int
    alpha: float
    resampler: Permutation | MonteCarloTable
    runner: BatchRunner
    seed: np.random.SeedSequence

    @property
    def n_rows(self) -> int:
        return 2 * self.sampling.size * self.n_groups

    def observe(self, groups: Sequence[NDArray[Any]]) -> tuple[Design, Observation]:
        """A group is its X rows and then its Y rows, as the user gave them."""
        halves = zip(*(np.split(group, 2) for group in groups), strict=True)
        parts = list(map(np.vstack, halves))
        if self.sampling.rows.categories:  # a later group may bring new ones
            parts = as_codes([Table.read(part, "The groups") for part in parts])[0]
        design = self.sampling.design(Samples(parts, None, 0))
        rng = np.random.default_rng(self.seed)
        return design, observe(self.test, design, rng)


@dataclass(frozen=True, eq=False)
class Look:
    pooled: PooledSample
    observed: Observation
    null: SampledNull
    pvalue: float
    critical_value: float


@dataclass(frozen=True, eq=False)
class Run:
    """The groups at hand, and the looks taken at them up to the stop."""

    schedule: Schedule
    groups: tuple[NDArray[Any], ...] = ()
    looks: tuple[Look, ...] = ()

    @property
    def rejected(self) -> bool:
        return bool(self.looks) and self.looks[-1].pvalue <= self.schedule.alpha

    @property
    def stopped(self) -> bool:
        return self.rejected or len(self.looks) == self.schedule.n_groups

    def extended(self, *groups: NDArray[Any]) -> "Run":
        run = replace(self, groups=(*self.groups, *groups))
        while len(run.looks) < len(run.groups) and not run.stopped:
            run = replace(run, looks=(*run.looks, run._next_look()))
        return run

    def _next_look(self) -> Look:
        schedule = self.schedule
        design, observed = schedule.observe(self.groups[: len(self.looks) + 1])
        values = [*(look.observed.value for look in self.looks), observed.value]

        if isinstance(schedule.resampler, MonteCarloTable):
            over_looks = _LargestOverLooks(schedule, design.pooled, observed.statistic)
            largest = Observation(over_looks, observed.split, max(values))
            null = schedule.resampler.resample(largest, schedule.runner, schedule.alpha)
            verdict = null.pvalue(largest.value), null.critical_value(schedule.alpha)
            return Look(design.pooled, observed, null, *verdict)

        # The batches, and so the labels of the early groups, are the same at each look.
        permuted = schedule.runner.sample(
            partial(_draw_look, design.pooled.splits, observed.statistic),
            schedule.resampler.n_resamples,
            width=schedule.n_rows,
        )
        null = SampledNull(permuted, observed.statistic.tolerance)
        nulls = [*(look.null for look in self.looks), null]
        verdict = spend(
            [np.r_[own, each.values] for own, each in zip(values, nulls, strict=True)],
            [each.tolerance for each in nulls],
            schedule.n_groups,
            schedule.alpha,
        )
        return Look(design.pooled, observed, null, *verdict)


class _LargestOverLooks:
    """Offers the table of the paper's constant boundary, which spans all the looks."""

    def __init__(
        self, schedule: Schedule, pooled: PooledSample, latest: Statistic
    ) -> None:
        self.schedule, self.latest, self.n_columns = schedule, latest, pooled.n_columns
        looks = _normal_looks(schedule, self.n_columns, np.random.default_rng(0))
        self.looks = [statistic for _, statistic in looks]
        # The last look's tolerance is the largest, and keeps the boundary constant.
        self.evaluate, self.tolerance = latest.evaluate, self.looks[-1].tolerance

    def tabulated_law(self) -> TabulatedLaw:
        schedule = self.schedule
        caveats = self._table_of(self.latest).caveats
        key = "; ".join(self._table_of(look).key for look in self.looks)
        draw = partial(_draw_largest, schedule, self.n_columns)
        law = SimulatedLaw(draw, schedule.n_rows)
        return TabulatedLaw(f"largest over the looks {key}", law, caveats)

    def _table_of(self, statistic: Statistic) -> TabulatedLaw:
        free = isinstance(statistic, DistributionFree)
        table = cast(DistributionFree, statistic).tabulated_law() if free else None
        if table is None:
            raise ValueError(
                f"MonteCarloTable needs a statistic of the ranks alone, which "
                f"{self.schedule.test.test!r} is not. Use Permutation ('permutation')."
            )
        return table


def _draw_look(
    splits: SplitSpace, statistic: Statistic, rng: np.random.Generator, size: int
) -> Floats:
    return statistic.evaluate(splits.draw(rng, size))


def _normal_looks(
    schedule: Schedule, n_columns: int, rng: np.random.Generator
) -> list[tuple[WithinBlocks, Statistic]]:
    rows = rng.standard_normal((schedule.n_rows, n_columns))
    groups = np.split(rows, schedule.n_groups)
    looks = (schedule.observe(groups[: k + 1]) for k in range(len(groups)))
    return [
        (cast(WithinBlocks, design.pooled.splits), observed.statistic)
        for design, observed in looks
    ]


def _draw_largest(
    schedule: Schedule, n_columns: int, rng: np.random.Generator, size: int
) -> Floats:
    # As for a single look, one normal sample serves several draws of the labels.
    parts = []
    for start in range(0, size, SPLITS_PER_SAMPLE):
        looks = _normal_looks(schedule, n_columns, rng)
        labels = looks[-1][0].deal(rng, min(SPLITS_PER_SAMPLE, size - start))
        values = [each.evaluate(splits.to_cells(labels)) for splits, each in looks]
        parts.append(np.max(values, axis=0))
    return np.concatenate(parts)
