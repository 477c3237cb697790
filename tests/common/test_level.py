import numpy as np
import pytest

from ..estimators import exact_on_pairs, relabelled, several_columns
from ..simulation import assert_at_least, assert_at_most, assert_rate, count_rejections

NULLS = {
    "continuous": lambda rng, shape: rng.standard_t(3, shape),
    "poisson": lambda rng, shape: rng.poisson(2, shape),
    "zero-inflated": lambda rng, shape: (
        rng.exponential(size=shape) * (rng.random(shape) < 0.3)
    ),
}


def assert_exact_level(test, draw, rng, trials):
    """Ties may lower the size. Broken at random, they leave it at exactly 0.05."""
    rejected = in_top = in_top_half = 0
    for trial in range(trials):
        test.random_state = trial
        test.fit(*draw()).calibrate()
        assert test.reject_ == (test.statistic_ > test.critical_value_)
        reached = round(20 * test.pvalue_) - 1
        above = np.sum(test.null_distribution_ > test.statistic_ + 1e-7)
        rank = rng.integers(above, reached + 1)
        rejected += test.reject_
        in_top += rank == 0
        in_top_half += rank < 10
    assert_at_most(rejected, trials)
    assert_rate(in_top, trials)
    assert_rate(in_top_half, trials, 0.5)


def for_wide_data(case):
    test = case.make(19)
    return test.set_params(directions=40) if hasattr(test, "directions") else test


@relabelled
@pytest.mark.parametrize(
    ("null", "sizes"),
    [("continuous", (7, 30)), ("poisson", (16, 16)), ("zero-inflated", (30, 7))],
    ids=str,
)
def test_size(case, null, sizes, rng):
    def draw():
        return [NULLS[null](rng, case.shape(n)) for n in sizes]

    assert_exact_level(case.make(19), draw, rng, 1000 if case.n_columns == 1 else 400)


@exact_on_pairs
@pytest.mark.parametrize("null", NULLS)
def test_size_on_pairs(case, null, rng):
    def draw():
        return [NULLS[null](rng, case.shape(14)) for _ in "xy"]

    assert_exact_level(case.make(19), draw, rng, 600)


@exact_on_pairs
def test_power_on_pairs(case, rng):
    def draw():
        x, noise = case.samples(rng, 40, 40, shift=3)
        return x, x + noise / 3

    assert_at_least(count_rejections(case.make(), draw, 40), 40, 0.95)


@several_columns
def test_size_with_constant_and_repeated_columns(case, rng):
    def draw():
        rows = rng.normal(size=(24, case.n_columns))
        return np.split(np.column_stack([np.ones(24), rows, rows[:, 0]]), 2)

    assert_exact_level(for_wide_data(case), draw, rng, 400)


@several_columns
def test_size_with_more_columns_than_rows(case, rng):
    width = 24 if hasattr(case.test, "explain") else 200  # it scans every column
    assert_exact_level(
        for_wide_data(case), lambda: rng.normal(size=(2, 10, width)), rng, 300
    )


@relabelled
def test_power(case, rng):
    def draw():
        return case.samples(rng, 100, 100, shift=1.5)

    assert_at_least(count_rejections(case.make(), draw, 40), 40, 0.95)
