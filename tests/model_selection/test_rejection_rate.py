import pytest
from scipy import stats
from sklearn.preprocessing import StandardScaler

from twosample_sk import GroupSequentialTest, Permutation, SmoothTest, make_pipeline
from twosample_sk.model_selection import rejection_rate

from ..simulation import assert_rate


def null(rng):
    return rng.normal(size=20), rng.normal(size=20)


def test_a_known_power():
    def z_test(x, y):
        return (y.mean() - x.mean()) * 10**0.5 > 1.645

    rate, error = rejection_rate(
        z_test,
        lambda r: (r.normal(size=20), r.normal(0.5, size=20)),
        4000,
        random_state=0,
    )
    assert_rate(round(4000 * rate), 4000, stats.norm.sf(1.645 - 0.5 * 10**0.5))
    assert error == pytest.approx((rate * (1 - rate) / 4000) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "test",
    [
        SmoothTest(alpha=0.5, resampler=Permutation(19)),
        make_pipeline(
            StandardScaler(), SmoothTest(alpha=0.5, resampler=Permutation(19))
        ),
        GroupSequentialTest(n_groups=2, alpha=0.5, resampler=Permutation(19)),
    ],
    ids=lambda test: type(test).__name__,
)
def test_any_test_on_any_number_of_workers(test):
    result = rejection_rate(test, null, 200, random_state=0)
    assert_rate(round(200 * result.rate), 200, 0.5)
    assert rejection_rate(test, null, 200, n_jobs=2, random_state=0) == result
    assert not hasattr(test, "statistic_")


def test_bad_arguments(rng):
    with pytest.raises(TypeError, match="compare its p-value"):
        rejection_rate(lambda x, y: 0.3, null)
    with pytest.raises(TypeError, match="generator must be a function"):
        rejection_rate(SmoothTest(), null(rng))
