import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from twosample_sk import SmoothTest
from twosample_sk.datasets import describe_designs, make_two_samples


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Ties leave")
@pytest.mark.parametrize("name", describe_designs())
def test_each_design_differs_unless_it_is_null(name):
    def pvalue(null):
        x, y = make_two_samples(name, 30_000, null=null, random_state=0)
        assert (len(x), x.shape) == (30_000, y.shape)
        test = SmoothTest(10, resampler="asymptotic")
        if x.ndim == 1:
            return test.fit(x, y).calibrate().pvalue_
        views = [lambda r: r[:, 0], lambda r: r[:, :2].sum(1), lambda r: abs(r).sum(1)]
        return min(test.fit(view(x), view(y)).calibrate().pvalue_ for view in views)

    assert pvalue(null=False) < 1e-5 < pvalue(null=True)


@pytest.mark.parametrize(
    ("name", "low", "density"),
    [
        (
            "smooth_1",
            -1,
            lambda x: 0.5 + 2 * x * (0.5 - abs(x)) / 0.25 * (abs(x) < 0.5),
        ),
        ("smooth_2", -1, lambda x: 1 + np.sin(4 * np.pi * x)),
        ("smooth_4", 0, lambda x: np.exp(np.sin(5 * np.pi * x))),
        ("smooth_5", 0, lambda x: 1 + 0.8 * np.cos(5 * np.pi * x)),
    ],
)
def test_the_densities(name, low, density):
    grid = np.linspace(low, 1, 5001)
    cdf = integrate.cumulative_trapezoid(density(grid), grid, initial=0)
    _, y = make_two_samples(name, 1, 50_000, random_state=0)
    assert stats.kstest(y, lambda v: np.interp(v, grid, cdf / cdf[-1])).pvalue > 1e-4


def test_effect_and_width():
    arguments = {"effect": 0.6, "n_features": 3, "random_state": 0}
    _, y = make_two_samples("correlation_one", 50_000, **arguments)
    assert_allclose(np.cov(y.T), [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]], atol=0.03)
    assert_array_equal(y, make_two_samples("correlation_one", 50_000, **arguments)[1])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("shif", {}, "one of 'shift'"),
        ("ripple", {"effect": 2}, "from -1 to 1"),
        ("smooth_6", {"n_features": 4}, "from 3 to 3"),
        ("shift", {"n_y": 0}, "n_y"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        make_two_samples(name, **arguments)
