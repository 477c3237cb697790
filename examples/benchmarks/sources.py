"""The command on a year of rows in one Parquet file, beside reading it with pyarrow.

Every job has a process of its own, and may use all the cores. It needs Linux, for the
peak memory, and 4 GB of room in the temporary folder.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from _timing import rng, row, table
from pyarrow import parquet

N_DAYS, ROWS_A_DAY, DAYS_A_GROUP = 365, 137_000, 7
SHOPS = pa.array([f"shop {k}" for k in range(30)])
FLAGS = "--time", "when", "--period", "day", "--forecast"
READ = "import sys, pyarrow.parquet as p; p.read_table(sys.argv[1])"
# A child's own peak. Its parent's `getrusage` would count what the fork had shared.
MEASURED = """
import atexit, re, sys
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
"""
COMMAND = "from twosample_sk.cli import main; sys.exit(main() > 1)"


def day(number):
    """Return a time, five floats, two counts and two categories."""
    seconds = 86400 * (19723 + number) + np.sort(rng.integers(86400, size=ROWS_A_DAY))
    columns = {"when": (seconds * 10**6).astype("M8[us]")}
    for k in range(3):
        columns[f"score{k}"] = rng.normal(rng.normal(0, 0.02), size=ROWS_A_DAY)
    for k in range(2):
        columns[f"price{k}"] = rng.lognormal(3, size=ROWS_A_DAY).round(2)
        columns[f"count{k}"] = rng.poisson(3 + 40 * k, ROWS_A_DAY)
        columns[f"shop{k}"] = SHOPS.take(rng.integers(5 + 25 * k, size=ROWS_A_DAY))
    return pa.table(columns)


def write(folder):
    """Write the year, and the year with one more day, and that day alone."""
    last = day(N_DAYS)
    with (
        parquet.ParquetWriter(folder / "year.parquet", last.schema) as year,
        parquet.ParquetWriter(folder / "more.parquet", last.schema) as more,
    ):
        for first in range(0, N_DAYS, DAYS_A_GROUP):
            days = range(first, min(first + DAYS_A_GROUP, N_DAYS))
            rows = pa.concat_tables(map(day, days))
            year.write_table(rows)
            more.write_table(rows)
        more.write_table(last)
    parquet.write_table(last, folder / "day.parquet")


def measured(code, *arguments):
    """Return the seconds and the peak gigabytes of a process."""
    settings = {k: v for k, v in os.environ.items() if k != "OMP_NUM_THREADS"}
    command = [sys.executable, "-c", MEASURED + code, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=settings)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024 / 1e9


def main(folder):
    year, monitor, own = (folder / n for n in ("year.parquet", "monitor", "copy"))

    def update(name):
        shutil.copy(monitor, own)
        return measured(COMMAND, "update", own, folder / name)

    def median(job, *arguments):
        return np.median([job(*arguments) for _ in range(3)], axis=0).tolist()

    table(f"{N_DAYS * ROWS_A_DAY:,} rows by 10", "Seconds", "Peak GB")
    row("`pyarrow.parquet.read_table`", *median(measured, READ, year))
    history = COMMAND, "history", year, *FLAGS, "-o", monitor
    row("`history --forecast`", *median(measured, *history))
    row("`update` from the day's own file", *median(update, "day.parquet"))
    row("`update` from the whole table", *median(update, "more.parquet"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write(Path(name))
        main(Path(name))
