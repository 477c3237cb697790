from functools import partial

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, StratifiedKFold

from twosample_sk import NumericalBootstrap, SmoothTest, TransformationTest, pool
from twosample_sk.model_selection import select_tau_n, size_scorer

from ..simulation import assert_at_most

QUICK = {"resampler": NumericalBootstrap(39), "random_state": 0}


@pytest.mark.slow
def test_the_rule_and_the_scorer_agree(rng):
    # On counts a long step rejects far too often, and a short one too seldom.
    x, y = rng.poisson(4, (2, 300))
    test, taus = TransformationTest("location", **QUICK), [0.005, 0.03, 0.06, 0.5]
    tau_n, rates = select_tau_n(test, x, y, taus[::-1], n_trials=100, random_state=0)
    assert list(rates) == taus
    assert rates[0.5] > 0.05
    best = max(rate for rate in rates.values() if rate <= 0.05)
    assert tau_n == min(tau for tau in taus if rates[tau] == best)

    everything, scoring = np.arange(600), partial(size_scorer, n_trials=100)
    search = GridSearchCV(
        test, {"tau_n": taus}, scoring=scoring, cv=[(everything,) * 2]
    )
    assert search.fit(*pool(x, y)).best_params_ == {"tau_n": tau_n}
    expected = [rate - 0.05 if rate <= 0.05 else -rate for rate in rates.values()]
    assert search.cv_results_["mean_test_score"].tolist() == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The best theta")
@pytest.mark.parametrize(
    "parameters",
    [
        {"family": "location", "bounds": [(4, 9)]},
        {"family": "location", "paired": True},
        {"family": lambda x, theta: x - theta[0], "bounds": [(4, 9)]},
    ],
)
def test_the_simulated_null_is_true_whatever_the_data(parameters, rng):
    x = rng.normal(7, size=200)
    test = TransformationTest(**parameters, **QUICK).set_params(alpha=0.25)
    rates = select_tau_n(test, x, np.exp(x - 7), [0.1], n_trials=80, random_state=0)[1]
    assert_at_most(round(80 * rates[0.1]), 80, 0.25)


def test_tau_n_works_in_a_plain_grid(rng):
    rows, labels = pool(rng.normal(size=300), rng.random(300))
    folds = list(StratifiedKFold(2, shuffle=True, random_state=0).split(rows, labels))
    search = GridSearchCV(
        TransformationTest(**QUICK), {"tau_n": [0.002, 0.2]}, cv=folds
    )
    scores = search.fit(rows, labels).cv_results_["mean_test_score"]
    for tau_n, score in zip([0.002, 0.2], scores, strict=True):
        test = TransformationTest(tau_n=tau_n, **QUICK)
        assert score == np.mean([test.score(rows[k], labels[k]) for _, k in folds])
    # A short step is conservative, so the long one finds more evidence.
    assert scores[0] < scores[1]
    assert search.best_estimator_.tau_n_ == 0.2


@pytest.mark.slow
def test_bad_arguments(rng):
    x, y = rng.poisson(4, (2, 300))
    with pytest.raises(TypeError, match="Only a TransformationTest"):
        select_tau_n(SmoothTest(), x, y)
    with pytest.raises(ValueError, match="positive numbers"):
        select_tau_n(TransformationTest(), x, y, [0, 0.1])
    with pytest.warns(UserWarning, match="Try smaller"):
        select_tau_n(
            TransformationTest("location", **QUICK),
            x,
            y,
            [0.5],
            n_trials=60,
            random_state=0,
        )
