import numpy as np
import pytest
from hypothesis import given, strategies as st

from twosample_sk import EmpiricalLikelihoodTest

from ..definitions import likelihood
from ..strategies import columns


@pytest.mark.filterwarnings("ignore:Y has two values")
@given(columns, columns, st.sampled_from([0.01, 0.1, 0.24]))
def test_the_definition(x, y, delta):
    statistic = EmpiricalLikelihoodTest(delta).fit(x, y).statistic_
    assert statistic == pytest.approx(likelihood(x, y, delta))


def test_the_windows(rng):
    test = EmpiricalLikelihoodTest().fit(rng.random(5), rng.random(50))
    assert [w.tolist() for w in test.windows_] == [[2, 3], list(range(10, 26))]


def test_a_large_sample_takes_a_subset_of_the_windows(rng):
    x, y = rng.random(1000), rng.random(300)
    test = EmpiricalLikelihoodTest().fit(x, y)
    subset, whole = test.windows_
    assert (subset[0], subset[-1], len(subset)) == (63, 500, 24)
    assert np.all(np.diff(whole) == 1)
    assert test.statistic_ == pytest.approx(likelihood(x, y), rel=0.01)
