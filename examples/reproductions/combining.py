"""The size of the combined tests and of a naive grid, and what explain() names."""

from _common import design, heading, rate, row

from twosample_sk import AggregatedTest, GridSearchTest, Permutation, SmoothTest

DS = [1, 2, 4, 8, 12, 20]
KINDS = ["location", "spread", "tails", "local shape", "dependence"]
FEW = Permutation(99)


def seed_of(X):
    return int(abs(X.sum()) * 1e9)


def naive_grid(X, Y):
    tests = (SmoothTest(d, resampler=FEW, random_state=seed_of(X)) for d in DS)
    return any(test.fit(X, Y).calibrate().reject_ for test in tests)


def names_only(kind):
    def verdict(X, Y):
        test = AggregatedTest(resampler=Permutation(19), random_state=seed_of(X))
        words = test.fit(X, Y).calibrate().explain()
        return [each for each in KINDS if each in words] == [kind]

    return verdict


heading("Size of AggregatedTest, 100 + 100 rows", 2000, "Data", "1 column", "3 columns")
for title, name in (
    ("normal", "shift"),
    ("Poisson", "poisson_mean"),
    ("60% zeros", "zero_inflated"),
):
    nulls = [design(name, 100, n_features=p, null=True) for p in (1, 3)]
    row(
        title,
        *(rate(AggregatedTest(resampler=FEW), null, 2000, name) for null in nulls),
    )

heading(f"Size of a grid over d = {DS}", 2000, "P-value", "Size")
null = design("shift", null=True)
row("the smallest of the six", rate(naive_grid, null, 2000))
row(
    "GridSearchTest",
    rate(GridSearchTest(SmoothTest(), {"d": DS}, resampler=FEW), null, 2000),
)

heading(
    "explain() names the change and no other, 200 + 200 rows", 200, "Change", "Share"
)
for name, effect, kind in [
    ("shift", 1, "location"),
    ("shift_one", 1, "location"),
    ("scale", 2, "spread"),
    ("scale_one", 2, "spread"),
    ("correlation_one", 0.8, "dependence"),
]:
    row(f"{name}, {effect}", rate(names_only(kind), design(name, effect=effect), 200))
