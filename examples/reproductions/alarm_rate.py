"""How often simulated steady days open an incident, beside `alarm_rate`."""

import numpy as np
import pandas as pd
from _common import OPTIONS, row, scaled
from _peer import heading
from joblib import Parallel, delayed

from twosample_sk import DriftDetector, DriftMonitor

MIX = np.array([0.4, 0.3, 0.15, 0.1, 0.05])
DAYS = 150


def day(rng, number, n_columns, has_levels):
    """Return independent rows, or those of a day with its own levels and a weekend."""
    n_rows = rng.poisson(120 if has_levels and number % 7 > 4 else 200)
    columns = {"when": pd.Timestamp("2024-01-01") + pd.Timedelta(days=number)}
    for k in range(n_columns):
        level = rng.normal(0, 0.15) if has_levels else 0
        if k % 4 == 0:
            values = rng.normal(level, 1, n_rows)
        elif k % 4 == 1:
            values = rng.lognormal(level, 1, n_rows)
        elif k % 4 == 2:
            mix = rng.dirichlet(300 * MIX) if has_levels else MIX
            values = rng.choice(list("abcde"), n_rows, p=mix)
        else:
            values = rng.poisson(2 * np.exp(level), n_rows)
        columns[f"x{k}"] = values
    return pd.DataFrame(columns)


def one_run(n_columns, rate, segments, seed):
    """Half the runs have levels, and half begin from 28 days and half from 60."""
    rng, count = np.random.default_rng([n_columns, seed]), (28, 60)[seed // 2 % 2]
    days = [day(rng, k, n_columns, seed % 2) for k in range(count + DAYS)]
    detector = DriftDetector(
        time="when", period="day", segments=segments, random_state=0
    )
    monitor = DriftMonitor(detector, reference="forecast", alarm_rate=rate)
    reports = monitor.fit(pd.concat(days[:count])).replay(pd.concat(days[count:]))
    return [(report.drifted, report.unusual) for report in reports]


if __name__ == "__main__":
    heading(
        "Steady days", "Columns", "`alarm_rate`", "Days", "Open an incident", "Unusual"
    )
    for n_columns, rate, segments, n_runs in (
        (3, 0.01, None, 24),
        (3, 0.05, None, 8),
        (100, 0.01, None, 8),
        (100, 0.05, None, 4),
        (8, 0.01, ["x2", "x6"], 16),
    ):
        runs = Parallel(OPTIONS.jobs)(
            delayed(one_run)(n_columns, rate, segments, seed)
            for seed in range(scaled(n_runs))
        )
        days = np.vstack(runs)
        title = f"{n_columns}, in 10 segments" if segments else n_columns
        row(title, f"{rate:g}", f"{len(days):,}", *days.mean(axis=0))
