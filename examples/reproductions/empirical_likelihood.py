"""Tables 1, 2, 4 and 5 of Vexler, Gurevich and Zou."""

import warnings

import numpy as np
from _common import OPTIONS, beside, design, heading, rate, row, scaled

from twosample_sk import (
    EmpiricalLikelihoodTest,
    GroupSequentialTest,
    MonteCarloTable,
    Permutation,
)

TABLE_1 = {
    (10, 10): 11.983, (10, 15): 12.656, (10, 30): 15.111, (10, 40): 16.026,
    (10, 50): 16.863, (15, 15): 13.374, (15, 20): 14.090, (15, 30): 15.612,
    (15, 40): 16.538, (15, 50): 17.304, (20, 20): 14.714, (20, 30): 16.108,
    (20, 40): 17.021, (20, 50): 17.853, (50, 50): 20.317, (65, 70): 23.428,
}  # fmt: skip
# The paper's entry for (5, 5) repeats its 10% point by mistake.
TABLE_2 = {
    (2, 5): 11.987, (2, 10): 14.737, (3, 5): 13.525, (3, 10): 17.321,
    (4, 5): 14.938, (4, 10): 19.004, (5, 5): "15.338, a misprint", (5, 10): 20.405,
}  # fmt: skip
POWER = {
    "d1": 0.999, "d2": 0.507, "d3": 0.885, "d4": 0.922, "d5": 0.271, "d6": 0.924,
    "s1": 0.941, "s2": 0.325, "s3": 0.935,
}  # fmt: skip

warnings.filterwarnings("ignore", "On several columns")
rng = np.random.default_rng(0)
table = {"resampler": MonteCarloTable(max(19, scaled(20_000))), "n_jobs": OPTIONS.jobs}

heading("Table 1, 5% points on two columns", 20_000, "Rows", "Ours (paper)")
for sizes, published in TABLE_1.items():
    test = EmpiricalLikelihoodTest(directions="exact", **table)
    test.fit(*(rng.normal(size=(n, 2)) for n in sizes)).calibrate()
    row(sizes, beside(test.critical_value_, published))

heading("Table 2, 5% boundaries", 20_000, "Groups", "Group size", "Ours (paper)")
for (n_groups, size), published in TABLE_2.items():
    test = GroupSequentialTest(n_groups=n_groups, group_size=size, **table)
    test.partial_fit(*rng.normal(size=(2, size, 2)))
    row(n_groups, size, beside(test.critical_value_, published))

heading("Size with the 50 + 50 table, on other data", 5000, "Data", "Size")
test = EmpiricalLikelihoodTest(**table).fit(*rng.normal(size=(2, 50, 2)))
boundary = test.calibrate().critical_value_
for name, draw in {
    "normal": lambda rng: rng.normal(size=(2, 50, 2)),
    "Cauchy": lambda rng: rng.standard_cauchy((2, 50, 2)),
    "circle": lambda rng: np.exp(2j * np.pi * rng.random((2, 50, 1))).view(float),
}.items():
    row(name, rate(lambda x, y: test.fit(x, y).statistic_ > boundary, draw, 5000))

heading("Tables 4 and 5, power at 50 + 50 rows", 500, "Design", "Ours (paper)")
test = EmpiricalLikelihoodTest(resampler=Permutation(199))
for name, published in POWER.items():
    row(
        name.upper(),
        beside(rate(test, design(f"likelihood_{name}", 50), 500), published),
    )
