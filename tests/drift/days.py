"""Days whose rows share a level, a mix and a rate of gaps, as real days do."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-01-01")


def day(rng, number, n_rows=200):
    n_rows = rng.poisson(n_rows * rng.lognormal(0, 0.08))
    size = rng.normal(rng.normal(0, 0.3), 1, n_rows)
    web = rng.beta(30, 30)
    minutes = np.sort(rng.integers(1440, size=n_rows))
    return pd.DataFrame(
        {
            "when": START + pd.to_timedelta(1440 * number + minutes, "min"),
            "size": np.where(rng.random(n_rows) < rng.uniform(0, 0.03), np.nan, size),
            "price": np.exp(size / 2 + rng.normal(0, 0.3, n_rows)),
            "channel": rng.choice(["web", "app"], n_rows, p=[web, 1 - web]),
        }
    )


def days(rng, first, stop, **options):
    each = [day(rng, number, **options) for number in range(first, stop)]
    return pd.concat(each, ignore_index=True)


def holed(table, rng, column="size", share=0.3):
    return table.assign(**{column: table[column].mask(rng.random(len(table)) < share)})


def label(number):
    return str((START + pd.Timedelta(days=number)).date())


def pages(monitor, *tables):
    return [report.drifted for report in monitor.replay(pd.concat(tables))]
