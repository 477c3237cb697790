"""Table 2 and Examples 6 to 9 of Zhou, Zheng and Zhang, at 180 + 160 rows."""

import numpy as np
from _common import beside, design, heading, rate, row
from scipy import stats

from twosample_sk import MultiplierBootstrap, Permutation, SmoothTest

LAWS = [(np.inf, 0), (np.inf, 0.5), (4, 0), (8, 0), (4, 0.5), (8, 0.5)]
TABLE_2 = {
    3: ".0446 .0456 .0514 .0442 .0494 .0458",
    5: ".0496 .0472 .0494 .0560 .0450 .0514",
    10: ".0582 .0594 .0512 .0516 .0570 .0602",
}


def null(n_columns, df, correlation):
    # The paper does not state its correlated matrix; this one is 0.5 ** |i - j|.
    steps = np.abs(np.subtract.outer(*[np.arange(n_columns)] * 2))
    law = stats.multivariate_t(shape=correlation**steps, df=df)
    return lambda rng: (law.rvs(180, random_state=rng), law.rvs(160, random_state=rng))


titles = [
    f"{'normal' if df > 8 else f't({df})'}{', correlated' * bool(c)}" for df, c in LAWS
]
heading(
    "Table 2, size of the multiplier bootstrap, ours (paper)", 500, "Columns", *titles
)
test = SmoothTest(4, directions=200, resampler=MultiplierBootstrap(99))
for n_columns, line in TABLE_2.items():
    ours = [rate(test, null(n_columns, *law), 500, (n_columns, law)) for law in LAWS]
    row(n_columns, *map(beside, ours, line.split()))

heading("Power at the default directions", 200, "Example", "Effect", "Ours")
test = SmoothTest(resampler=Permutation(199))
for number, effects in {6: (0.5, 1), 7: (1, 1.5), 8: (0.1, 0.2), 9: (0.1, 0.2)}.items():
    for effect in effects:
        samples = design(f"smooth_{number}", 180, 160, effect=effect)
        row(number, str(effect), rate(test, samples, 200))

heading("Example 8 with everything at its default", 500, "Effect", "Ours (expected)")
row("0.1", beside(rate(SmoothTest(), design("smooth_8", 180, 160), 500), 0.75))
