"""Table 1 and Examples 2, 4 and 5 of Zhou, Zheng and Zhang; the order-2 KS power."""

from itertools import product

from _common import beside, design, heading, rate, row
from scipy import stats

from twosample_sk import HigherOrderKSTest, SmoothTest

SIZES = [(80, 60), (120, 90), (180, 150)]
COLUMNS = list(product(["cosine", "legendre"], [4, 8, 12]))
# The statistic uses ranks only, so the five laws differ by Monte Carlo error alone.
TABLE_1 = {
    "Gamma(2, 2)": (
        stats.gamma(2, scale=2),
        ".0504 .0500 .0490 .0584 .0724 .1078",
        ".0504 .0510 .0484 .0542 .0654 .0830",
        ".0496 .0486 .0484 .0500 .0554 .0706",
    ),
    "Logistic": (
        stats.logistic(),
        ".0498 .0496 .0482 .0576 .0748 .1038",
        ".0504 .0500 .0496 .0528 .0666 .0860",
        ".0502 .0498 .0500 .0508 .0570 .0696",
    ),
    "Normal": (
        stats.norm(),
        ".0504 .0488 .0470 .0570 .0764 .1060",
        ".0502 .0494 .0482 .0548 .0694 .0850",
        ".0502 .0514 .0516 .0504 .0544 .0616",
    ),
    "Pareto(0.5, 1, 1)": (
        stats.genpareto(0.5, 1, 1),
        ".0502 .0484 .0468 .0582 .0766 .1064",
        ".0500 .0494 .0494 .0540 .0640 .0824",
        ".0498 .0496 .0500 .0530 .0586 .0724",
    ),
    "Stable(1.5, 0, 1, 1)": (
        stats.levy_stable(1.5, 0, 1, 1),
        ".0480 .0470 .0456 .0544 .0758 .1088",
        ".0496 .0498 .0494 .0578 .0692 .0790",
        ".0510 .0514 .0506 .0508 .0570 .0690",
    ),
}


def from_law(law, sizes):
    return lambda rng: [law.rvs(size=n, random_state=rng) for n in sizes]


def f_test(x, y):
    return abs(stats.f.cdf(x.var(ddof=1) / y.var(ddof=1), 249, 249) - 0.5) > 0.475


titles = [f"{basis} d={d}" for basis, d in COLUMNS]
heading("Table 1, size by the limit law, ours (paper)", 5000, "Law", "Rows", *titles)
for name, (law, *lines) in TABLE_1.items():
    for sizes, line in zip(SIZES, lines, strict=True):
        tests = [SmoothTest(d, basis, resampler="asymptotic") for basis, d in COLUMNS]
        ours = [rate(test, from_law(law, sizes), 5000, (name, sizes)) for test in tests]
        row(name, sizes, *map(beside, ours, line.split()))

ks = HigherOrderKSTest(0)
heading("Power at 180 + 150 rows, ours (expected)", 1000, "Example", "d=12", "KS")
for name, title, smooth_power, ks_power in [
    ("smooth_2", "2, sigma = 2", 0.98, 0.29),
    ("smooth_4", "4, c = 1", 0.93, 0.36),
    ("smooth_5", "5, c = 0.8", 0.97, 0.17),
]:
    ours = [rate(test, design(name, 180, 150), 1000) for test in (SmoothTest(12), ks)]
    row(title, *map(beside, ours, (smooth_power, ks_power)))

heading("Power on sd 1 against 1.2, 250 + 250 rows", 1000, "Test", "Ours")
for title, test in [
    ("order 2, from the median", HigherOrderKSTest(2)),
    ("order 2, from 0", HigherOrderKSTest(2, origin=0)),
    ("order 0", ks),
    ("the F test, which is the best possible for normal data", f_test),
]:
    row(title, rate(test, design("scale", 250, effect=1.2), 1000))
