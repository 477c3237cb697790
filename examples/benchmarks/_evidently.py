"""Run by drift.py under Evidently's own Python: its time, and its false alarms."""

import json
import sys
import timeit
import warnings
from pathlib import Path

import pandas as pd
from evidently import Report
from evidently.presets import DataDriftPreset

warnings.simplefilter("ignore")


def flags_a_column(reference, batch):
    result = Report([DataDriftPreset()]).run(batch, reference).dict()
    return result["metrics"][0]["value"]["count"] > 0


folder = Path(sys.argv[1])
reference, batch = (
    pd.read_csv(folder / f"{name}.csv") for name in ("reference", "batch")
)
times = timeit.repeat(lambda: flags_a_column(reference, batch), number=1, repeat=2)
rates = {}
for path in sorted(folder.glob("real_*.csv")):
    table, alarms = pd.read_csv(path), []
    for seed in range(20):
        rows = table.sample(frac=1, random_state=seed)[:1000]
        alarms.append(flags_a_column(rows[::2], rows[1::2]))
    rates[path.stem.removeprefix("real_")] = sum(alarms) / len(alarms)
print(json.dumps({"seconds": min(times), "rates": rates}))
