"""Running a test so that it can reach a corrected level, and no further than needed."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from ...base import BaseTwoSampleTest
from ...core.estimators import final_step
from ...core.protocols import Observation
from ...core.runtime import seeded, stream
from ...data import Data
from ...meta import TwoSamplePipeline
from ...resampling import (
    MAX_RESAMPLES,
    SMALLEST_LEVEL,
    BatchRunner,
    Calibration,
    OutOfReach,
    choose_resampler,
)

# The smallest level that the usual 999 resamples serve.
_USUAL_LEVEL = 0.01


class Evidence(NamedTuple):
    """`settled` is False if resampling stopped while the p-value was still falling."""

    pvalue: float
    settled: bool = True


@dataclass(frozen=True)
class Budget:
    """The level that a p-value must be able to reach, and the seed to get there."""

    level: float
    seed: int
    shallow: bool = False  # the verdict is in, so spend no more than usual
    n_jobs: int | None = 1  # the columns are spread over the workers, so each has one

    def share(self, share: float) -> "Budget":
        return replace(self, level=self.level * share)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(stream(self.seed, purpose))

    def fit(self, test: Any, x: Data, y: Data) -> Any:
        """Fit a copy of the user's test or pipeline."""
        return seeded(_as_test(test), self.rng("parameters"), keep_set=True).fit(x, y)

    def calibrate(self, test: BaseTwoSampleTest, observed: Observation) -> Evidence:
        """Do as the test's own `calibrate` would, at this level. Or raise."""
        depth = max(self.level, _USUAL_LEVEL) if self.shallow else self.level
        resampler = choose_resampler(test.resampler, observed.statistic, test)
        resampler = resampler.reaching(observed.statistic, depth)
        seed = stream(self.seed, "calibration")
        runner = BatchRunner(seed, self.n_jobs, max_count=MAX_RESAMPLES)
        calibration = Calibration.run(observed, resampler, runner, self.level)
        if calibration.cut_short and not self.shallow:
            raise OutOfReach(
                f"{type(resampler).__name__} gives too few null values to reach a "
                f"level of {self.level:.2g}."
            )
        return Evidence(calibration.pvalue, not calibration.cut_short)

    def rehearse(self, test: Any, x: Data, y: Data) -> None:
        """Raise now if no data could ever take the user's test to this level."""
        resampler = final_step(test).resampler
        counted = isinstance(resampler, str) or hasattr(resampler, "n_resamples")
        if counted and self.level >= SMALLEST_LEVEL:
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they would be about the made-up samples
            try:
                fitted = final_step(self.fit(test, x, y))
            except ValueError:  # too few rows, say: then the first check must tell
                return
            self.calibrate(fitted, replace(fitted.observation_, value=math.inf))


def _as_test(estimator: Any) -> Any:
    """Make a stock pipeline one of ours, so that it is fitted on the pooled rows."""
    if not isinstance(estimator, Pipeline):
        return estimator
    *head, (name, last) = estimator.steps
    return TwoSamplePipeline([*head, (name, _as_test(last))])
