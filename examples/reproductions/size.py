"""How often each test rejects when nothing differs. Every entry should be 0.05 or less.

A permutation test is exact for any number of resamples, so these runs use few.
"""

import numpy as np
from _common import heading, rate, row
from sklearn.base import clone

from twosample_sk import (
    EmpiricalLikelihoodTest,
    GroupSequentialTest,
    HigherOrderKSTest,
    Permutation,
    SmoothTest,
)


def circle(rng, shape):
    angles = rng.uniform(0, 2 * np.pi, shape[0])
    return np.c_[np.cos(angles), np.sin(angles)]


LAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "Poisson": lambda rng, shape: rng.poisson(3, shape),
    "zero-inflated": lambda rng, s: rng.exponential(size=s) * (rng.random(s) < 0.4),
    "circle": circle,
}


def table(title, trials, tests, settings):
    heading(title, trials, "Data", "Rows", *tests)
    for law, sizes, n_columns, parameters in settings:

        def draw(rng, law=law, sizes=sizes, n_columns=n_columns):
            return [LAWS[law](rng, (n, n_columns)) for n in sizes]

        parameters = {"resampler": Permutation(99), **parameters}
        seed = law, sizes, n_columns
        rates = [
            rate(clone(t).set_params(**parameters), draw, trials, seed)
            for t in tests.values()
        ]
        row(law, f"{sizes[0]} + {sizes[1]} by {n_columns}", *rates)


binnable = {"smooth": SmoothTest(), "KS order 2": HigherOrderKSTest()}
every = binnable | {"likelihood": EmpiricalLikelihoodTest()}
tied = ["normal", "Poisson", "zero-inflated"]
shapes = [("normal", 2), ("Cauchy", 2), ("circle", 2), ("normal", 3), ("Cauchy", 3)]

table(
    "One column",
    4000,
    every,
    [(law, sizes, 1, {}) for law in tied for sizes in [(100, 100), (20, 300)]],
)
table(
    "One column, in bins",
    2000,
    binnable,
    [(law, sizes, 1, {}) for law in tied for sizes in [(6000, 6000), (300, 20_000)]],
)
table("Several columns", 2000, every, [(law, (30, 30), p, {}) for law, p in shapes])
table(
    "Over five looks of 6 + 6 rows",
    2000,
    {"sequential": GroupSequentialTest(group_size=6)},
    [(law, (30, 30), p, {}) for law, p in [("Poisson", 1), *shapes[:3]]],
)
