"""Watch a fitted model's inputs and scores while faults are planted in its batches.

The data is the Breast Cancer Wisconsin (Diagnostic) set of Wolberg, Street and
Mangasarian, which comes with scikit-learn.
"""

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from twosample_sk import DriftDetector, DriftMonitor

rng = np.random.default_rng(0)
data = load_breast_cancer()
names = ["radius", "texture", "perimeter", "area", "smoothness"]
train, unseen = np.split(rng.permutation(len(data.target)), [200])
model = make_pipeline(SimpleImputer(), StandardScaler(), LogisticRegression())
model.fit(data.data[train, :5], data.target[train])


def draw(n_rows):
    # The reference, too, comes from rows that the model has not seen. Its scores on
    # its own training rows are more confident, and every batch would differ from them.
    return data.data[rng.choice(unseen, n_rows), :5]


def with_scores(rows):
    return dict(zip(names, rows.T, strict=True), score=model.predict_proba(rows)[:, 1])


def other_units(rows):
    rows[::4, 3] /= 100


def lost_sensor(rows):
    rows[::5, 1] = np.nan


def broken_join(rows):
    rng.shuffle(rows[:, 2])


monitor = DriftMonitor(DriftDetector(random_state=0), horizon=12)
monitor.fit(with_scores(draw(2000)))
for day, fault in enumerate(
    [None] * 3 + [other_units, None, lost_sensor, broken_join], 1
):
    rows = draw(400)
    if fault:
        fault(rows)
    report = monitor.update(with_scores(rows))
    planted = fault.__name__ if fault else "nothing"
    print(f"Day {day}, {planted} planted: {'DRIFT' if report.drifted else 'quiet'}")
    for name in report.drifted_columns:
        print(f"    {name}: {report.columns[name].reason}")
    if report.joint.drifted:
        print(f"    together: {report.joint.reason}")
