"""NannyML's checks of drift, missing values and unseen values, at their defaults.

Its own Python runs this on a folder of Parquet files.
"""

import json
import os
import sys
import timeit
from pathlib import Path

os.environ["NML_DISABLE_USAGE_LOGGING"] = "1"

import nannyml
import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

reference, batches = (
    pd.read_parquet(Path(sys.argv[1]) / name) for name in ("reference", "batches")
)
# Each period becomes one day, the batches' after the reference's.
for table, start in (reference, "2000-01-01"), (batches, "2010-01-01"):
    table["when"] = pd.Timestamp(start) + pd.to_timedelta(table["period"], "D")
columns = [name for name in reference if name not in ("period", "when")]
categorical = [name for name in columns if not is_numeric_dtype(reference[name])]
by_day = {"timestamp_column_name": "when", "chunk_period": "D"}
calculators = [
    nannyml.UnivariateDriftCalculator(column_names=columns, **by_day),
    nannyml.MissingValuesCalculator(column_names=columns, **by_day),
]
if categorical:
    calculators.append(nannyml.UnseenValuesCalculator(categorical, **by_day))


def fit():
    return [calculator.fit(reference) for calculator in calculators]


def calculate(rows):
    return [calculator.calculate(rows) for calculator in calculators]


fitting = timeit.timeit(fit, number=1)
flagged = [set() for _ in range(batches["period"].nunique())]
for result in calculate(batches):
    frame = result.filter(period="analysis").to_df()
    assert len(frame) == len(flagged)
    for key in frame:
        if key[-1] == "alert":
            for period in np.flatnonzero(frame[key].eq(True)):
                flagged[period].add(key[0])
one = batches[batches["period"] == 0]
seconds = min(timeit.repeat(lambda: calculate(one), number=1, repeat=3))
print(json.dumps({"flagged": list(map(list, flagged)), "seconds": [fitting, seconds]}))
