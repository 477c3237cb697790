"""Bounds from the binomial law, for tests of level and power."""

from scipy.stats import binom

# With a few hundred such checks, a correct package fails none of them.
_TAIL = 1e-5


def assert_at_most(count, trials, rate=0.05):
    assert count <= binom.isf(_TAIL, trials, rate), f"{count} of {trials}"


def assert_at_least(count, trials, rate):
    assert count >= binom.ppf(_TAIL, trials, rate), f"{count} of {trials}"


def assert_rate(count, trials, rate=0.05):
    assert_at_most(count, trials, rate)
    assert_at_least(count, trials, rate)


def count_rejections(test, draw, trials):
    return sum(
        test.set_params(random_state=trial).fit(*draw()).calibrate().reject_
        for trial in range(trials)
    )
