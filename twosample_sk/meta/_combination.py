"""The largest of several statistics, once a pilot has put them on one scale."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..base import BaseTwoSampleTest
from ..core import PooledSample, SplitStatistic
from ..core._types import Floats, Splits
from ..resampling._workers import run_on_threads

_PILOT, _PILOT_BATCH = 200, 50
_VALUES_WORTH_THREADS = 20_000


class Part(Protocol):
    """One statistic, or several that share their work and return a column each."""

    @property
    def tolerance(self) -> float: ...

    def evaluate(self, splits: Splits) -> Floats: ...


class Combination(SplitStatistic):
    """A member's score is its excess over its null's 80% point, in mean excesses.

    Null tails are nearly exponential, so equal scores are about equally rare. The
    pilot ignores the labels, which makes the largest score an ordinary statistic.
    """

    def __init__(
        self,
        pooled: PooledSample,
        parts: Sequence[Part],
        names: Sequence[str],
        rng: np.random.Generator,
        head_starts: Sequence[float] | float = 0,
        n_jobs: int | None = 1,
    ) -> None:
        super().__init__(pooled)
        self.parts, self.names, self.head_starts = parts, names, np.array(head_starts)

        def by_part(splits: Splits) -> list[Floats]:
            return [part.evaluate(splits).reshape(len(splits), -1) for part in parts]

        count = _PILOT // _PILOT_BATCH
        draws = ((self.splits.draw(rng, _PILOT_BATCH),) for _ in range(count))
        n_jobs = n_jobs if pooled.values.size >= _VALUES_WORTH_THREADS else 1
        batches = list(run_on_threads(by_part, draws, n_jobs))
        widths = [values.shape[1] for values in batches[0]]
        tolerances = np.repeat([part.tolerance for part in parts], widths)
        pilot = np.sort(np.block(batches), axis=0)
        self.thresholds = pilot[_PILOT * 4 // 5]

        excess = np.maximum(pilot - self.thresholds, 0)
        counts = (excess > tolerances).sum(axis=0)
        spread = np.abs(pilot - self.thresholds).mean(axis=0)
        # A null that is constant at its top has no tail to go by.
        flat = np.maximum(spread, np.abs(self.thresholds))
        scales = np.where(counts > 0, excess.sum(axis=0) / counts.clip(1), flat)
        scales = np.maximum(scales, np.maximum(spread / 10, 1e4 * tolerances))
        self.scales = np.where(scales > 0, scales, 1)
        self.tolerance = float(np.max(tolerances / self.scales)) + 1e-12

    def evaluate_members(self, splits: Splits) -> Floats:
        values = np.column_stack([part.evaluate(splits) for part in self.parts])
        return (values - self.thresholds) / self.scales + self.head_starts

    def evaluate(self, splits: Splits) -> Floats:
        return self.evaluate_members(splits).max(axis=1)


def prepare_members(
    members: Sequence[tuple[str, Any]], pooled: PooledSample, rng: np.random.Generator
) -> tuple[list[Part], list[str]]:
    """Prepare named tests on shared cells. The names come back in the parts' order."""
    families: dict[object, list[tuple[str, Any]]] = {}
    for name, test in members:
        key = test._family() if isinstance(test, BaseTwoSampleTest) else None
        families.setdefault(name if key is None else (type(test), key), []).append(
            (name, test)
        )

    parts = []
    for family, child in zip(families.values(), rng.spawn(len(families)), strict=True):
        first, *others = (test for _, test in family)
        parts.append(first._prepare_part(pooled, child, others))
    return parts, [name for family in families.values() for name, _ in family]
