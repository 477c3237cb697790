import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn import pipeline as stock
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.random_projection import GaussianRandomProjection

from twosample_sk import (
    AggregatedTest,
    GridSearchTest,
    Permutation,
    SmoothTest,
    make_pipeline,
    pool,
)

from ..simulation import assert_rate


class Recorder(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        self.rows_ = np.array(X)
        return self

    def transform(self, X):
        return X


@pytest.mark.slow
@pytest.mark.parametrize("make", [make_pipeline, stock.make_pipeline])
def test_the_level_with_a_scaler_and_pca(make, rng):
    rejections = 0
    for trial in range(200):
        test = SmoothTest(4, resampler=Permutation(19), alpha=0.2, random_state=trial)
        pipe = make(StandardScaler(), PCA(1), test)
        rejections += (
            pipe.fit(*pool(*rng.normal(size=(2, 25, 50))))[-1].calibrate().reject_
        )
    assert_rate(rejections, 200, 0.2)


def test_the_transformers_see_no_trace_of_the_labels(rng):
    rows = rng.poisson(3, (40, 2))
    pipe = make_pipeline(Recorder(), SmoothTest(random_state=0))
    seen = pipe.fit(rows[:20], rows[20:])[0].rows_
    assert_array_equal(
        pipe.fit(rng.permutation(rows), np.arange(40) % 2)[0].rows_, seen
    )


def test_it_has_the_tests_results(rng):
    x, y = rng.normal(size=(2, 40, 6))
    pipe = make_pipeline(PCA(2), SmoothTest(random_state=0)).fit(x, y)
    with pytest.raises(NotFittedError, match="calibrate"):
        _ = pipe.pvalue_
    assert pipe.calibrate(Permutation(99)) is pipe
    pca = PCA(2).fit(np.vstack([x, y]))
    alone = SmoothTest(random_state=0).fit(pca.transform(x), pca.transform(y))
    assert pipe.pvalue_ == alone.calibrate(Permutation(99)).pvalue_
    assert (pipe.n_features_in_, pipe.d_) == (6, 4)
    assert pipe[:-1].transform(x).shape == (40, 2)


def test_score_refits_a_clone(rng):
    (x, y), (u, v) = rng.normal(size=(2, 2, 40, 6))
    pipe = make_pipeline(PCA(1), SmoothTest(random_state=0)).fit(x, y).calibrate()
    components, result = pipe[0].components_, pipe.result_
    score = pipe.score(u, v)
    assert pipe[0].components_ is components
    assert pipe.result_ is result
    assert score == pytest.approx(-np.log10(pipe.fit(u, v).calibrate().pvalue_))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_with_text_and_gaps(frame, rng):
    def table(share):
        kinds = np.where(rng.random(80) < share, "a", "b").tolist()
        return frame({"kind": kinds, "size": [None, *rng.normal(size=79)]})

    encode = make_column_transformer(
        (OneHotEncoder(sparse_output=False), ["kind"]), (SimpleImputer(), ["size"])
    )
    pipe = make_pipeline(encode, SmoothTest(random_state=0))
    assert pipe.fit(table(0.2), table(0.8)[["size", "kind"]]).calibrate().reject_
    assert pipe.feature_names_in_.tolist() == ["kind", "size"]


def test_one_column_nesting_and_no_transformers(rng):
    x, y = rng.normal(size=(2, 40))
    test = SmoothTest(random_state=0)
    expected = test.score(x, y)
    assert make_pipeline(test).score(x, y) == expected
    nested = make_pipeline(StandardScaler(), make_pipeline("passthrough", test))
    assert nested.score(x, y) == expected


def test_steps_that_do_not_belong(rng):
    samples = rng.normal(size=(2, 20, 4))
    with pytest.raises(TypeError, match="last step"):
        make_pipeline(PCA()).fit(*samples)
    with pytest.raises(ValueError, match="'selectkbest' needs the labels"):
        make_pipeline(SelectKBest(k=1), SmoothTest()).fit(*samples)
    with pytest.raises(ValueError, match="n_components=9"):
        make_pipeline(PCA(9), SmoothTest()).fit(*samples)


@pytest.mark.parametrize("make", [None, make_pipeline, stock.make_pipeline])
def test_a_grid_search_finds_a_ripple(make, rng):
    x, y = rng.random(900), rng.random(3000)
    y = y[2 * rng.random(3000) < 1 + 0.8 * np.cos(7 * np.pi * y)][:900]
    test, name = SmoothTest(random_state=0), "d"
    if make:
        test, name = make(StandardScaler(), test), "smoothtest__d"
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(test, {name: [1, 2, 4, 8, 16]}, cv=folds).fit(*pool(x, y))
    assert search.best_params_[name] >= 7


def test_it_explains_if_its_test_can(rng):
    x, y = rng.normal(size=100), rng.normal(3, size=100)
    grid = GridSearchTest(SmoothTest(), {"d": [2, 4]})
    pipe = make_pipeline(StandardScaler(), grid).fit(x, y).calibrate()
    assert pipe.explain() == "location: Y is higher"
    assert len(pipe.unusual_rows(3)) == 3
    pipe = make_pipeline(StandardScaler(), SmoothTest()).fit(x, y).calibrate()
    with pytest.raises(AttributeError, match="End the pipeline in AggregatedTest"):
        pipe.explain()


def test_a_vectoriser_as_the_first_step(rng):
    x, y = (
        [" ".join(rng.choice(words.split(), 5)) for _ in range(60)]
        for words in ("red green blue", "red green pink")
    )
    steps = (
        TfidfVectorizer(),
        TruncatedSVD(2, random_state=0),
        SmoothTest(random_state=0),
    )
    assert make_pipeline(*steps).fit(x, y).calibrate().pvalue_ == 0.001


@pytest.mark.slow
def test_a_step_that_adds_noise_keeps_the_level_on_ties_for_one_seed(rng):
    noise = FunctionTransformer(lambda x: x + np.random.default_rng(0).random(x.shape))
    pipe = make_pipeline(noise, SmoothTest(random_state=0, alpha=0.25))
    draws = rng.random((150, 2, 1000)) < 0.4
    assert_rate(sum(pipe.fit(x, y).calibrate().reject_ for x, y in draws), 150, 0.25)


def test_a_combined_test_seeds_the_steps_of_its_members(rng):
    member = make_pipeline(GaussianRandomProjection(1), SmoothTest())
    test = AggregatedTest([("random", member)], random_state=0)
    x, y = rng.normal(size=(2, 40, 5))
    assert test.fit(x, y).statistic_ == test.fit(x, y).statistic_
