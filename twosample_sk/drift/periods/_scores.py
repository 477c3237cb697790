"""How far some periods lie from the others, and how rare that is among all choices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.cells import PooledSample, Splits
from ...core.protocols import Observation, SplitStatistic
from ...core.runtime import kernel
from ...data import Floats, Integers
from ...resampling import BatchRunner, Calibration, Permutation
from ..columns import Feature

_PLAIN_DRAWS = 999


class Verdicts(NamedTuple):
    """For each thing watched: its own p-value, the step-down one, and its z-values."""

    pvalues: Floats
    adjusted: Floats
    z_values: list[Floats]


class Departures(SplitStatistic):
    """A split chooses periods. A feature's mean over them is set against the others'.

    Its scale is the variation among the others, so a fault cannot hide itself. Where
    they have heavy tails it is larger, by their fourth moment, or such features would
    set the bar for all.
    """

    def __init__(
        self, watched: Sequence[Sequence[Feature]], periods: Integers, n_chosen: int
    ) -> None:
        count = len(periods)
        cells = np.arange(float(count))[:, None], np.ones(count, dtype=np.int64)
        super().__init__(
            PooledSample(*cells, n_chosen, count - n_chosen), magnitude=1e4
        )
        features = [feature for each in watched for feature in each]
        values = np.column_stack([feature.values[periods] for feature in features])
        known = np.isfinite(values)
        means = np.where(known, values, 0).sum(axis=0) / known.sum(axis=0).clip(1)
        self.values = np.where(known, values - means, 0)
        noise = np.column_stack([feature.noise[periods] for feature in features])
        # A usual period's noise counts twice, being part of the variation between them.
        # A small one's must too, or it would stand out for its size alone.
        self.noise = noise + (noise - np.median(noise, axis=0)).clip(0)
        self.fourths = (self.values - np.median(self.values, axis=0)) ** 4
        self.floors = np.where([feature.rises_only for feature in features], 0, -np.inf)
        self.starts = np.cumsum([0, *map(len, watched[:-1])])
        self.names = list(map(str, range(len(watched))))

    def z_values(self, splits: Splits) -> Floats:
        return _z_values(splits, self.values, self.noise, self.fourths, self.floors)

    def evaluate_members(self, splits: Splits) -> Floats:
        return np.maximum.reduceat(np.abs(self.z_values(splits)), self.starts, axis=1)

    def evaluate(self, splits: Splits) -> Floats:
        return self.evaluate_members(splits).max(axis=1)

    def of_the_last(self, level: float, runner: BatchRunner) -> Verdicts:
        """Test the last periods, with enough resamples to reach `level`."""
        split = (np.arange(self.pooled.n_rows) >= self.pooled.n_y).astype(np.int32)[
            None
        ]
        scores = self.evaluate_members(split)
        observed = Observation(self, split, float(scores.max()))
        calibration = Calibration.run(
            observed, Permutation().reaching(self, level), runner, level
        )
        adjusted = np.array(list((calibration.member_pvalues(observed) or {}).values()))

        if total := self.splits.count(_PLAIN_DRAWS):
            others = self.splits.enumerate(0, total)
        else:
            rng = np.random.default_rng(runner.seed)
            others = np.vstack([split, self.splits.draw(rng, _PLAIN_DRAWS)])
        own = np.mean(self.evaluate_members(others) + self.tolerance >= scores, axis=0)
        z_values = np.split(self.z_values(split)[0], self.starts[1:])
        return Verdicts(np.minimum(own, adjusted), adjusted, z_values)


@kernel
def _z_values(
    splits: Splits, values: Floats, noise: Floats, fourths: Floats, floors: Floats
) -> Floats:
    """`values` are centred, with a row for each period."""
    n_periods, width = values.shape
    totals = np.zeros((3, width))
    for period in range(n_periods):
        for j in range(width):
            totals[0, j] += values[period, j] ** 2
            totals[1, j] += fourths[period, j]
    z_values = np.zeros((len(splits), width))
    for index in range(len(splits)):
        sums, rest, count = z_values[index], totals.copy(), 0
        squares, tails, errors = rest[0], rest[1], rest[2]
        for period in range(n_periods):
            if splits[index, period]:
                count += 1
                for j in range(width):
                    sums[j] += values[period, j]
                    squares[j] -= values[period, j] ** 2
                    tails[j] -= fourths[period, j]
                    errors[j] += noise[period, j]
        own, other = 1 / count, 1 / (n_periods - count)
        for j in range(width):
            variance = (squares[j] - sums[j] ** 2 * other) / (n_periods - count - 1)
            variance = max(variance, np.sqrt(max(0.0, tails[j]) * other / 3))
            error = np.sqrt(variance * (own + other) + errors[j] * own**2)
            sums[j] = max(sums[j] * (own + other) / error, floors[j])
    return z_values
