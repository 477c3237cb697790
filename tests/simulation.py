"""Checks of a level or a power by simulation, with bounds that a real fault breaks.

A count of errors may be as high as chance makes it. But the bound is never so high that
twice the promised rate of errors would pass more than one time in ten. With few trials
that second rule decides, and only a true rate well below the promise passes.

A true rate that equals the promise takes 600 trials at 5%, and 100 at 25%.
"""

from scipy.stats import binom

# With a few hundred checks, a correct package should fail none.
_FALSE_FAILURE, _MOST_FALSE_FAILURE = 1e-5, 1e-3
_FALSE_PASS = 0.1


def most_errors(trials, rate):
    # Where errors are common, a fault halves the other outcomes instead.
    faulty = min(2 * rate, (1 + rate) / 2)
    by_chance = binom.isf(_FALSE_FAILURE, trials, rate)
    bound = int(min(by_chance, binom.ppf(_FALSE_PASS, trials, faulty) - 1))
    assert bound >= 0, f"{trials} trials cannot tell a rate of {rate} from {faulty}"
    return bound


def assert_at_most(count, trials, rate=0.05):
    assert count <= most_errors(trials, rate), f"{count} of {trials}"


def assert_at_least(count, trials, rate):
    """Check a power or a coverage, whose errors are the misses."""
    assert trials - count <= most_errors(trials, 1 - rate), f"{count} of {trials}"


def assert_rate(count, trials, rate=0.05):
    """Check from both sides a rate that should be met exactly."""
    chance = binom.sf(most_errors(trials, rate), trials, rate)
    assert chance < _MOST_FALSE_FAILURE, f"{trials} trials are too few"
    assert_at_most(count, trials, rate)
    assert count >= binom.ppf(_FALSE_FAILURE, trials, rate), f"{count} of {trials}"


def count_rejections(test, draw, trials):
    return sum(
        test.set_params(random_state=trial).fit(*draw()).calibrate().reject_
        for trial in range(trials)
    )
