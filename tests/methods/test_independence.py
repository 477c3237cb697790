import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from sklearn import pipeline as stock
from sklearn.decomposition import PCA

from twosample_sk import ProjectionIndependenceTest, make_pipeline

from .. import angular_definitions as slow

every_measure = pytest.mark.parametrize(
    "measure", ["tau_star", "hoeffding", "bkr", "kendall"]
)


@pytest.mark.slow
@every_measure
@settings(max_examples=30)
@given(
    st.integers(0, 999),
    st.integers(1, 2),
    st.integers(1, 3),
    st.sampled_from([2, 4, 99]),
)
def test_the_definition(measure, seed, p, q, n_values):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(n_values, size=(7, p)), rng.integers(n_values, size=(7, q))
    test = ProjectionIndependenceTest(measure, standardize=False).fit(x, y)
    assert test.statistic_ == pytest.approx(slow.dependence(measure, x, y), abs=1e-11)


@pytest.mark.parametrize("n_rows", [4, 9])
def test_tau_star_is_the_sign_covariance(n_rows, rng):
    x, y = rng.normal(size=(2, n_rows))
    statistic = ProjectionIndependenceTest().fit(x, x + y).statistic_
    assert statistic == pytest.approx(slow.tau_star_one_column(x, x + y))


@pytest.mark.slow
@every_measure
def test_slices_approach_the_exact_value(measure, rng):
    x = rng.poisson(2, (40, 2))
    y = np.column_stack([x + rng.poisson(1, (40, 2)), x[:, 0]])
    exact = ProjectionIndependenceTest(measure).fit(x, y)
    sliced = ProjectionIndependenceTest(
        measure, "sliced", n_slices=10_000, random_state=0
    )
    assert sliced.fit(x, y).statistic_ == pytest.approx(exact.statistic_, rel=0.04)
    assert sliced.correlation_ == pytest.approx(exact.correlation_, rel=0.04)


@every_measure
@pytest.mark.parametrize("shape", [(3000, 1), (30, 3), (300, 3)])
def test_the_correlation(measure, shape, rng):
    x, y = rng.normal(size=(2, *shape))
    test = ProjectionIndependenceTest(measure, random_state=0)
    assert test.fit(x, 3 * x).correlation_ == pytest.approx(1)
    assert abs(test.fit(x, y).correlation_) < 8 / len(x)
    assert test.fit(x, 0 * y).correlation_ == 0


def test_few_pairings_are_enumerated(rng):
    x, y = rng.normal(size=(2, 5, 2))
    test = ProjectionIndependenceTest("kendall")
    every = [
        test.fit(x, y[list(p)]).statistic_ for p in itertools.permutations(range(5))
    ]
    assert_allclose(
        np.sort(test.calibrate().null_distribution_), np.sort(every), atol=1e-12
    )


@pytest.mark.parametrize("make", [make_pipeline, stock.make_pipeline])
def test_features_and_a_target_in_a_pipeline(make, rng):
    features = rng.normal(size=(80, 5)) * [9, 1, 1, 1, 1]
    pipeline = make(PCA(1), ProjectionIndependenceTest(random_state=0))
    pipeline.fit(features, np.abs(features[:, 0]))
    assert pipeline[-1].calibrate().pvalue_ == 0.001
    assert pipeline.score(features, np.abs(features[:, :1])) >= 3


def test_the_stated_sizes(rng):
    x, y = rng.normal(size=(2, 301, 2))
    assert ProjectionIndependenceTest().fit(x[:121], y[:121]).method_ == "sliced"
    with pytest.raises(ValueError, match=r'at most 300 .*"sliced"'):
        ProjectionIndependenceTest(method="exact").fit(x, y)
    with pytest.raises(ValueError, match="at least 6 rows"):
        ProjectionIndependenceTest("bkr").fit(x[:5], y[:5])
