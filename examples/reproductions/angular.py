"""Tables 2 and 3 and Examples 3.1 and 3.2 of Kim, Balakrishnan and Wasserman.

The paper's figures come from 200 trials, so their own standard error is up to 0.035.
"""

from _common import beside, design, heading, rate, row

from twosample_sk import EnergyTest, MMDTest, Permutation, ProjectionCvMTest

PAPERS_FORM = {"standardize": False, "resampler": Permutation(199)}
TESTS = [kind(**PAPERS_FORM) for kind in (ProjectionCvMTest, EnergyTest, MMDTest)]
NAMES = "CvM", "Energy", "MMD"

TABLE_2 = {
    "identity": [(0.251, 0.246), (0.271, 0.261)],
    "banded": [(0.266, 0.261), (0.191, 0.191)],
    "autocorrelated": [(0.246, 0.246), (0.241, 0.241)],
    "blocks": [(0.257, 0.257), (0.251, 0.251)],
}
TABLE_3 = {
    ("cauchy_shift", 2): (0.146, 0.075, 0.101),
    ("cauchy_shift", 3): (0.231, 0.065, 0.101),
    ("cauchy_shift", 4): (0.593, 0.136, 0.161),
    ("cauchy_shift", 5): (0.874, 0.131, 0.171),
    ("cauchy_scale", 2): (0.628, 0.342, 0.492),
    ("cauchy_scale", 3): (0.940, 0.678, 0.794),
    ("cauchy_scale", 4): (0.990, 0.844, 0.945),
    ("cauchy_scale", 5): (1.000, 0.859, 0.970),
}

heading(
    "Table 2, 20 + 20 rows by 200, ours (paper)", 500, "Covariance", "Shift", *NAMES
)
for covariance, cases in TABLE_2.items():
    for shift, published in zip(["all", "half"], cases, strict=True):
        samples = design(f"cvm_{covariance}_{shift}", 20)
        ours = [rate(test, samples, 500) for test in TESTS]
        row(covariance, shift, *map(beside, ours, published), ours[2])

heading("Table 3, 20 + 20 rows by 200, ours (paper)", 500, "Change", "Size", *NAMES)
for (name, effect), published in TABLE_3.items():
    samples = design(name, 20, effect=effect, n_features=200)
    row(
        name,
        effect,
        *map(beside, [rate(test, samples, 500) for test in TESTS], published),
    )

heading("Examples 3.1 and 3.2, 40 + 40 rows", 200, "Change", "Outliers' sd", *NAMES[:2])
for change in "shift", "scale":
    for sd in 1, 40, 80, 120, 160, 200, 240:
        samples = design(f"cvm_contaminated_{change}_{sd}", 40)
        row(change, sd, *(rate(test, samples, 200) for test in TESTS[:2]))

heading(
    "Sliced against exact CvM, 500 + 500 rows by 10", 200, "Change", "Exact", "Sliced"
)
for name, effect in ("shift_all", 0.075), ("scale_all", 1.1):
    tests = [
        ProjectionCvMTest(method=m, resampler=Permutation(199))
        for m in ("exact", "sliced")
    ]
    row(name, *(rate(test, design(name, 500, effect=effect), 200) for test in tests))
