"""Tables 1 and 2 of the transformation test's paper, and the size at our defaults."""

import warnings

import numpy as np
from _common import beside, design, heading, rate, row
from scipy import stats

from twosample_sk import NumericalBootstrap, TransformationTest

# The paper's rates at tau = 0.08 for its processes 0 (the null) to 3.
PUBLISHED = {
    ("continuous", False, 500): (0.011, 0.063, 0.968, 1.0),
    ("continuous", False, 1500): (0.048, 0.689, 1.0, 1.0),
    ("continuous", True, 500): (0.022, 0.120, 0.995, 1.0),
    ("continuous", True, 1500): (0.045, 0.863, 1.0, 1.0),
    ("discrete", False, 500): (0.091, 0.278, 0.981, 1.0),
    ("discrete", False, 1500): (0.087, 0.915, 1.0, 1.0),
    ("discrete", True, 500): (0.031, 0.315, 1.0, 1.0),
    ("discrete", True, 1500): (0.049, 0.980, 1.0, 1.0),
}
EFFECTS = {"continuous": (0, 0.5, 0.75, 1), "discrete": (0, 0.1, 0.25, 0.5)}
WEIGHTS = {"continuous": stats.norm(0, 5 / 3), "discrete": stats.norm(5, 5)}
BOUNDS = [(-0.2, 0.2), (2**-0.2, 2**0.2)]

CONTINUOUS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "t(3)": lambda rng, n: rng.standard_t(3, n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "equal modes": lambda rng, n: rng.normal(size=n) + 6 * (rng.random(n) < 0.5),
    "unequal modes": lambda rng, n: rng.normal(size=n) + 6 * (rng.random(n) < 0.25),
}
TIED = {
    "Poisson(4)": lambda rng, n: rng.poisson(4, n),
    "uniform on 1 to 10": lambda rng, n: rng.integers(1, 11, n),
    "normal, rounded to 0.1": lambda rng, n: rng.normal(size=n).round(1),
    "half zeros": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.5),
}


def verdict(**parameters):
    """Return a function that runs the test without its warnings, which are expected."""

    def rejects(X, Y):
        seed = int(np.abs(np.ravel(X)[:50]).dot(np.arange(50)) * 1e6)
        test = TransformationTest(**parameters, resampler=NumericalBootstrap(99))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return test.set_params(random_state=seed).fit(X, Y).calibrate().reject_

    return rejects


def samples(law, n_rows, count=2):
    def draw(rng):
        rows = np.concatenate([k + (k + 1) * law(rng, n_rows) for k in range(count)])
        return rows[:, None], np.repeat(range(count), n_rows)

    return draw


def pairs(n_rows, shape):
    return lambda rng: shape(
        rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], n_rows).T
    )


titles = [f"Process {number}" for number in range(4)]
heading(
    "Tables 1 and 2, tau = 0.08, ours (paper)", 200, "Data", "Pairs", "Rows", *titles
)
for (kind, paired, n_rows), published in PUBLISHED.items():
    test = verdict(bounds=BOUNDS, weight=WEIGHTS[kind], tau_n=0.08, paired=paired)
    name = f"transformation_{kind}{'_pairs' * paired}"
    ours = [
        rate(test, design(name, n_rows, effect=e), 200, name) for e in EFFECTS[kind]
    ]
    row(kind, "yes" if paired else "no", n_rows, *map(beside, ours, published))

default = verdict()
for title, laws, trials in ("continuous", CONTINUOUS, 800), ("tied", TIED, 200):
    sizes = 200, 1000, 5000
    heading(f"Size at the defaults on {title} data", trials, "Rows a sample", *sizes)
    for name, law in laws.items():
        row(name, *(rate(default, samples(law, n), trials, (name, n)) for n in sizes))

heading(
    "Size with pairs and more samples, 500 rows each",
    400,
    "Data",
    "Pairs",
    "3 samples",
    "6 samples",
)
for name, shape in ("normal", np.array), ("lognormal", np.exp):
    more = [rate(default, samples(CONTINUOUS[name], 500, k), 400, name) for k in (3, 6)]
    row(name, rate(verdict(paired=True), pairs(500, shape), 400, name), *more)

heading("Power at the defaults, 500 rows a sample", 400, "Samples", "Power")
row("normal, uniform", rate(default, design("light_tails", 500), 400))
