"""Do two groups differ? Questions about real tumour measurements.

The data is the Breast Cancer Wisconsin (Diagnostic) set of Wolberg, Street and
Mangasarian, which comes with scikit-learn.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer

from twosample_sk import AggregatedTest, DriftDetector, HigherOrderKSTest, SmoothTest

TESTS = {
    "Aggregated test (looks everywhere)": AggregatedTest(random_state=0),
    "Smooth test (looks at the shape)": SmoothTest(random_state=0),
    "Higher-order KS (looks at the tails)": HigherOrderKSTest(random_state=0),
}


def compare(question, first, second):
    print(f"\n{question} ({len(first)} and {len(second)} tumours)")
    for name, test in TESTS.items():
        test.fit(first, second).calibrate()
        verdict = "they DIFFER" if test.reject_ else "no difference found"
        print(f"  {name:38} p = {test.pvalue_:.3f}  {verdict}")
    if words := TESTS["Aggregated test (looks everywhere)"].explain():
        print(f"  What differs, with the second group as Y: {words}")


data = load_breast_cancer()
texture = data.data[:, list(data.feature_names).index("mean texture")]
malignant, benign = texture[data.target == 0], texture[data.target == 1]
halves = np.array_split(np.random.default_rng(0).permutation(benign), 2)

print(
    "Comparing the texture of cell nuclei. (The first run compiles for a few seconds.)"
)
compare("Malignant against benign", malignant, benign)
compare("One random half of the benign against the other", *halves)
print(
    "\np is how often chance alone gives so large a difference; 0.05 or less counts as"
    "\nreal. 'No difference found' is not proof that two groups are the same."
)

print("\nA drift check of six columns. In the batch, a fifth of the areas were lost.\n")
rows = np.random.default_rng(0).permutation(data.data[:, :6])
reference, batch = rows[:369], rows[369:]
batch[::5, 3] = np.nan
reference, batch = (
    dict(zip(data.feature_names[:6].tolist(), t.T, strict=True))
    for t in (reference, batch)
)
print(DriftDetector(random_state=0).fit(reference).check(batch))
