"""The checks by simulation can fail."""

import pytest

from .simulation import assert_at_least, assert_at_most, assert_rate


@pytest.mark.parametrize("trials", [40, 100, 600, 3000])
@pytest.mark.parametrize("rate", [0.05, 0.2])
def test_twice_the_errors_fail(trials, rate):
    errors = round(2 * rate * trials)
    with pytest.raises(AssertionError, match=f"{errors} of"):
        assert_at_most(errors, trials, rate)
    with pytest.raises(AssertionError, match=f"{trials - errors} of"):
        assert_at_least(trials - errors, trials, 1 - rate)


def test_too_few_trials_are_refused():
    with pytest.raises(AssertionError, match="cannot tell"):
        assert_at_most(0, 20)
    with pytest.raises(AssertionError, match="too few"):
        assert_rate(15, 300)
    assert_rate(30, 600)
