"""NannyML's univariate defaults, run by its own Python on a folder of Parquet files."""

import json
import os
import sys
import timeit
from pathlib import Path

os.environ["NML_DISABLE_USAGE_LOGGING"] = "1"

import nannyml
import pandas as pd


class ByPeriod(nannyml.chunk.Chunker):
    def _split(self, data):
        return [
            nannyml.Chunk(
                str(key), rows, start_index=rows.index[0], end_index=rows.index[-1]
            )
            for key, rows in data.groupby("period")
        ]


reference, batches = (
    pd.read_parquet(Path(sys.argv[1]) / n) for n in ("reference", "batches")
)
columns = [name for name in reference if name not in ("period", "when")]
calculator = nannyml.UnivariateDriftCalculator(column_names=columns, chunker=ByPeriod())
calculator.fit(reference)
frame = calculator.calculate(batches).filter(period="analysis").to_df()
alerts = frame.xs("alert", axis=1, level=2).droplevel(1, axis=1)
flagged = [[name for name in columns if row[name]] for _, row in alerts.iterrows()]
one = batches[batches["period"] == 0]
seconds = min(timeit.repeat(lambda: calculator.calculate(one), number=1, repeat=3))
print(json.dumps({"flagged": flagged, "seconds": seconds}))
