import numpy as np

from ..drift.tables import customers


def table(seed, n_rows):
    rows = customers(np.random.default_rng(seed), n_rows)
    cities = rows.city.replace({"Lima": "São Paulo, SP"})
    return rows.assign(city=cities, income=300 * rows.income).round(2)


REFERENCE, BATCH = table(0, 200), table(1, 80)


CLEAN = BATCH.to_csv(index=False)


def saved(frame=BATCH, **options):
    return frame.to_csv(index=False, **options)
