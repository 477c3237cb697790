"""The looks of a sequential test. Each look makes a new `Run`, and alters none."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import DistributionFree, Observation, SimulatedLaw, TabulatedLaw
from ..core._cells import into_cells
from ..core._statistic import Regrouped
from ..core._types import Floats, Splits
from ..projections._pursuit import SPLITS_PER_SAMPLE
from ..resampling import BatchRunner, MonteCarloTable, Permutation, SampledNull
from ._spending import spend


@dataclass(frozen=True)
class Design:
    """What is fixed before the first group. A group is its X rows, then its Y rows."""

    test: Any
    n_groups: int
    group_size: int
    alpha: float
    resampler: Permutation | MonteCarloTable
    runner: BatchRunner
    seed: np.random.SeedSequence

    @property
    def n_rows(self) -> int:
        return 2 * self.group_size * self.n_groups

    def prepare(self, rows: Floats) -> Regrouped:
        rng = np.random.default_rng(self.seed)
        limit = getattr(self.test, "_max_cells", None)
        pooled, cell_of = into_cells(rows, len(rows) // 2, limit)
        return Regrouped(self.test._prepare_part(pooled, rng), pooled, cell_of)

    def observed_labels(self, n_looks: int) -> Splits:
        group = np.repeat(np.array([1, 0], dtype=np.int32), self.group_size)
        return np.tile(group, (1, n_looks))

    def draw_labels(self, n_looks: int, rng: np.random.Generator, size: int) -> Splits:
        # Group by group, so that a later look finds the same labels on the early ones.
        group = np.tile(self.observed_labels(1), (size, 1))
        return np.hstack([rng.permuted(group, axis=1) for _ in range(n_looks)])


@dataclass(frozen=True, eq=False)
class Look:
    statistic: Regrouped
    value: float
    null: SampledNull
    pvalue: float
    critical_value: float


@dataclass(frozen=True, eq=False)
class Run:
    """The groups at hand, and the looks taken at them up to the stop."""

    design: Design
    groups: tuple[Floats, ...] = ()
    looks: tuple[Look, ...] = ()

    @property
    def rejected(self) -> bool:
        return bool(self.looks) and self.looks[-1].pvalue <= self.design.alpha

    @property
    def stopped(self) -> bool:
        return self.rejected or len(self.looks) == self.design.n_groups

    def extended(self, *groups: Floats) -> "Run":
        run = replace(self, groups=(*self.groups, *groups))
        while len(run.looks) < len(run.groups) and not run.stopped:
            run = replace(run, looks=(*run.looks, run._next_look()))
        return run

    def _next_look(self) -> Look:
        design, n_looks = self.design, len(self.looks) + 1
        statistic = design.prepare(np.vstack(self.groups[:n_looks]))
        labels = design.observed_labels(n_looks)
        value = float(statistic.evaluate(labels)[0])

        if isinstance(design.resampler, MonteCarloTable):
            largest = max([value, *(look.value for look in self.looks)])
            observed = Observation(
                _LargestOverLooks(design, statistic), labels, largest
            )
            null = design.resampler.resample(observed, design.runner, design.alpha)
            verdict = null.pvalue(largest), null.critical_value(design.alpha)
            return Look(statistic, value, null, *verdict)

        values = design.runner.sample(
            partial(_draw_look, design, statistic, n_looks),
            design.resampler.n_resamples,
            width=design.n_rows,
        )
        null = SampledNull(values, statistic.tolerance)
        history = [(look.value, look.null) for look in self.looks] + [(value, null)]
        verdict = spend(
            [np.r_[observed, permuted.values] for observed, permuted in history],
            [permuted.tolerance for _, permuted in history],
            design.n_groups,
            design.alpha,
        )
        return Look(statistic, value, null, *verdict)


class _LargestOverLooks:
    """Offers the table of the paper's constant boundary, which spans all the looks."""

    def __init__(self, design: Design, latest: Regrouped) -> None:
        self.design, self.latest = design, latest
        self.n_columns = latest.pooled.n_columns
        self.looks = _normal_looks(design, self.n_columns, np.random.default_rng(0))
        # The last look's tolerance is the largest, and keeps the boundary constant.
        self.evaluate, self.tolerance = latest.evaluate, self.looks[-1].tolerance

    def tabulated_law(self) -> TabulatedLaw:
        design, n_columns = self.design, self.n_columns
        caveats = _table_of(design, self.latest).caveats
        key = "; ".join(_table_of(design, look).key for look in self.looks)
        law = SimulatedLaw(partial(_draw_largest, design, n_columns), design.n_rows)
        return TabulatedLaw(f"largest over the looks {key}", law, caveats)


def _table_of(design: Design, statistic: Regrouped) -> TabulatedLaw:
    inner = statistic.inner
    table = inner.tabulated_law() if isinstance(inner, DistributionFree) else None
    if table is None:
        raise ValueError(
            f"MonteCarloTable needs a statistic of the ranks alone, which "
            f"{design.test!r} is not. Use Permutation ('permutation')."
        )
    return table


def _draw_look(
    design: Design,
    statistic: Regrouped,
    n_looks: int,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    return statistic.evaluate(design.draw_labels(n_looks, rng, size))


def _normal_looks(
    design: Design, n_columns: int, rng: np.random.Generator
) -> list[Regrouped]:
    rows, step = rng.standard_normal((design.n_rows, n_columns)), 2 * design.group_size
    return [design.prepare(rows[:end]) for end in range(step, len(rows) + 1, step)]


def _draw_largest(
    design: Design, n_columns: int, rng: np.random.Generator, size: int
) -> Floats:
    # As for a single look, one normal sample serves several draws of the labels.
    parts = []
    for start in range(0, size, SPLITS_PER_SAMPLE):
        count = min(SPLITS_PER_SAMPLE, size - start)
        labels = design.draw_labels(design.n_groups, rng, count)
        looks = _normal_looks(design, n_columns, rng)
        values = [
            look.evaluate(labels[:, : look.pooled.n_rows].copy()) for look in looks
        ]
        parts.append(np.max(values, axis=0))
    return np.concatenate(parts)
