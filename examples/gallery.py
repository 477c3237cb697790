"""Draw every display and an HTML report into a folder. Needs the `plot` extra."""

import sys
from pathlib import Path

import numpy as np

import twosample_sk as ts
from twosample_sk import plotting
from twosample_sk.datasets import make_two_samples

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "gallery")
folder.mkdir(exist_ok=True)
rng = np.random.default_rng(0)


def fitted(test, name, n_rows, **options):
    samples = make_two_samples(name, n_rows, random_state=0, **options)
    return test.set_params(random_state=0).fit(*samples).calibrate()


def orders(n_rows, faults=False):
    price = rng.lognormal(3, 0.5, n_rows)
    table = {
        "price": price,
        "tax": price * rng.normal(0.2, 0.02, n_rows),
        "items": rng.poisson(2, n_rows) + 1,
        "delivery days": rng.gamma(4, 1, n_rows),
        "channel": rng.choice(["web", "app", "phone"], n_rows, p=[0.6, 0.3, 0.1]),
        "returning": rng.random(n_rows) < 0.4,
    }
    if faults:
        table["delivery days"] += 1.5
        table["channel"][::8] = "kiosk"
        table["items"] = np.where(rng.random(n_rows) < 0.1, np.nan, table["items"])
        rng.shuffle(table["tax"])
    return table


ripple = fitted(ts.SmoothTest(), "ripple", 400)
monitor = ts.DriftMonitor(ts.DriftDetector(random_state=0), 30).fit(orders(3000))
for day in range(20):
    report = monitor.update(orders(600, faults=day >= 17))
report.to_html(folder / "report.html")
monitor.to_html(folder / "history.html")
units = ts.TransformationTest().fit(
    32 + 1.8 * rng.gamma(4, 4, 500), rng.gamma(4, 4, 500)
)

displays = {
    "null": plotting.NullDistributionDisplay.from_estimator(ripple),
    "components": plotting.SmoothComponentsDisplay.from_estimator(ripple),
    "projection": plotting.ProjectionDisplay.from_estimator(
        fitted(ts.SmoothTest(), "smooth_8", 600, effect=0.2)
    ),
    "witness": plotting.WitnessDisplay.from_estimator(
        fitted(ts.HigherOrderKSTest(), "outliers", 600)
    ),
    "transformation": plotting.TransformationDisplay.from_estimator(units),
    "sequential": plotting.SequentialDisplay.from_estimator(
        fitted(ts.GroupSequentialTest(), "shift", 50, effect=0.9)
    ),
    "drift": plotting.DriftReportDisplay.from_report(report),
    "monitor": plotting.MonitorDisplay.from_estimator(monitor),
}
for name, display in displays.items():
    display.figure_.savefig(folder / f"{name}.png", dpi=100)
print(f"Wrote {len(displays)} pictures and two pages to {folder}")
