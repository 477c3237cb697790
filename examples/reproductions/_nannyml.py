"""NannyML's univariate defaults, run by its own Python on a folder of Parquet files."""

import json
import os
import sys
import timeit
from pathlib import Path

os.environ["NML_DISABLE_USAGE_LOGGING"] = "1"

import nannyml
import pandas as pd

reference, batches = (
    pd.read_parquet(Path(sys.argv[1]) / name) for name in ("reference", "batches")
)
# Each period becomes one day, the batches' after the reference's.
for table, start in (reference, "2000-01-01"), (batches, "2010-01-01"):
    table["when"] = pd.Timestamp(start) + pd.to_timedelta(table["period"], "D")
columns = [name for name in reference if name not in ("period", "when")]
calculator = nannyml.UnivariateDriftCalculator(
    column_names=columns, timestamp_column_name="when", chunk_period="D"
)
fitting = timeit.timeit(lambda: calculator.fit(reference), number=1)
frame = calculator.calculate(batches).filter(period="analysis").to_df()
alerts = frame.xs("alert", axis=1, level=2).droplevel(1, axis=1)
flagged = [[name for name in columns if row[name]] for _, row in alerts.iterrows()]
one = batches[batches["period"] == 0]
seconds = min(timeit.repeat(lambda: calculator.calculate(one), number=1, repeat=3))
print(json.dumps({"flagged": flagged, "seconds": [fitting, seconds]}))
