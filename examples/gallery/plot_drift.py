"""
A table that drifts
===================

From the eighteenth batch on, deliveries take longer, a new channel appears, some counts
are lost, and the tax no longer belongs to its price.
"""

import matplotlib.pyplot as plt
import numpy as np

from twosample_sk import DriftDetector, DriftMonitor
from twosample_sk.plotting import DriftReportDisplay, MonitorDisplay

rng = np.random.default_rng(0)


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


monitor = DriftMonitor(DriftDetector(random_state=0), horizon=30).fit(orders(3000))
for batch in range(20):
    report = monitor.update(orders(600, faults=batch >= 17))
print(report)
DriftReportDisplay.from_report(report)

# %%
# The monitor has every batch. ``to_html`` writes either as a page.
MonitorDisplay.from_estimator(monitor)

plt.show()
