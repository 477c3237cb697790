import numpy as np
import pandas as pd


def customers(rng, n_rows):
    """A table with each kind of column, gaps, and two columns that go together."""
    age = rng.normal(40, 10, n_rows)
    return pd.DataFrame(
        {
            "age": age,
            "income": np.exp(age / 20 + rng.normal(0, 0.4, n_rows)),
            "visits": rng.poisson(3, n_rows),
            "rating": np.where(
                rng.random(n_rows) < 0.1, np.nan, rng.integers(1, 6, n_rows)
            ),
            "member": rng.random(n_rows) < 0.3,
            "city": rng.choice(
                ["Oslo", "Lima", "Pune", None], n_rows, p=[0.5, 0.3, 0.15, 0.05]
            ),
        }
    )


def in_first(column, share, value):
    column = column.astype(object if isinstance(value, str) else float)
    return column.mask(np.arange(len(column)) < share * len(column), value)
