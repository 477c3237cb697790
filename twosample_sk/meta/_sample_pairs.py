"""Each pair of several samples, tested on its own rows.

Relabelling all the samples would give valid p-values only if none of them differed.
"""

import warnings
from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..core.cells import PooledSample, Splits
from ..core.protocols import SplitStatistic
from ..core.runtime import stream, substream
from ..data import Floats, Samples
from ..designs import Parts
from ..resampling import BaseResampler, BatchRunner, Calibration, holm
from ._members import prepare_part, rows_for


class SamplePairs:
    def __init__(self, test: Any, samples: Samples) -> None:
        # A copy, since the user may change the arrays before calibrating.
        self.test, self.samples = test, deepcopy(samples)

    def pvalues(
        self, resampler: BaseResampler, runner: BatchRunner, alpha: float
    ) -> dict[tuple[Any, Any], float]:
        """Return Holm's p-values, by the two labels."""
        pairs = list(combinations(range(len(self.samples.parts)), 2))
        level, pvalues, short = alpha / len(pairs), {}, []
        for number, places in enumerate(pairs):
            pair = self.samples.pair(*places)
            found = self._calibrate(pair, resampler, runner, level, number)
            pvalues[pair.labels] = 1.0 if found is None else found.pvalue
            if found is None or found.null.shortfall(level):
                short.append(pair.labels)
        if short:
            more = f" and {len(short) - 3} more" * (len(short) > 3)
            warnings.warn(
                f"The pairs {', '.join(map(repr, short[:3]))}{more} have too few "
                f"splits to reach {level:.2g}, which is alpha over the number of "
                "pairs, however much they differ. They need more rows or groups, in "
                "strata that they share.",
                stacklevel=3,
            )
        adjusted = holm(np.array(list(pvalues.values())))
        return dict(zip(pvalues, adjusted.tolist(), strict=True))

    def _calibrate(
        self,
        pair: Samples,
        resampler: BaseResampler,
        runner: BatchRunner,
        level: float,
        number: int,
    ) -> Calibration | None:
        if pair.memberships.given and not Parts.of(pair).can_move:
            return None
        for_design, for_test, for_null = substream(runner.seed, number).spawn(3)
        design = rows_for(self.test).design(pair, for_design)
        observed = design.observe(_OfPair(self.test, design.pooled, for_test))
        own = replace(runner, seed=stream(for_null, "calibration"))
        return Calibration.run(
            observed, resampler.reaching(observed.statistic, level), own, level
        )


class _OfPair(SplitStatistic):
    def __init__(
        self, test: Any, pooled: PooledSample, rng: np.random.Generator
    ) -> None:
        super().__init__(pooled)
        self.inner = prepare_part([test], pooled, rng)
        self.tolerance = self.inner.tolerance

    def evaluate(self, splits: Splits) -> Floats:
        return self.inner.evaluate(splits)
