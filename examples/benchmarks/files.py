"""The command's reader beside pandas, on two clean CSV files of a million rows."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _timing import row, table

N_ROWS, CORES = 10**6, os.cpu_count()

# Every job has a process of its own, so that its peak memory is its own.
WRITE = """
import numpy as np, pandas as pd
rng = np.random.default_rng()
columns = {{f"x{{k}}": rng.lognormal(size={n_rows}) for k in range(20)}}
if {mixed}:
    columns = {{name: values.round(3) for name, values in columns.items()}}
    columns |= {{f"x{{k}}": rng.poisson(50, {n_rows}) for k in range(10, 15)}}
    words = np.array(["north", "south", "east", "west", "centre"])
    columns |= {{f"x{{k}}": rng.choice(words, {n_rows}) for k in range(15, 20)}}
pd.DataFrame(columns).to_csv("{path}", index=False)
"""
TIME = """
import timeit, pandas, pyarrow
from twosample_sk.cli._arguments import parser
from twosample_sk.cli.files import read_file
pyarrow.set_cpu_count({cores})
options = parser().parse_args(["compare", "{path}", "{path}"])
print(min(timeit.repeat(lambda: {call}, number=1, repeat=3)))
"""


def python(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    if done.stderr:
        raise RuntimeError(done.stderr)
    return done.stdout


def compare(reference, batch):
    """Run the command, and print its seconds and peak gigabytes."""
    start = time.perf_counter()
    python("-m", "twosample_sk", "compare", reference, batch)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(
        time.perf_counter() - start, peak / (1e9 if sys.platform == "darwin" else 1e6)
    )


def main(folder):
    table(
        "1,000,000 rows by 20",
        "MB",
        "`pandas.read_csv`, seconds",
        "Ours",
        "Ours on one core",
        "`compare`, seconds",
        "Its peak, GB",
    )
    paths = [(Path(folder) / name).as_posix() for name in ("reference", "batch")]
    ours = f"read_file('{paths[0]}', options)"
    for title, mixed in ("Floats of 17 digits", False), ("Mixed columns", True):
        for path in paths:
            python("-c", WRITE.format(n_rows=N_ROWS, mixed=mixed, path=path))
        jobs = (f"pandas.read_csv('{paths[0]}')", CORES), (ours, CORES), (ours, 1)
        reading = [
            float(python("-c", TIME.format(path=paths[0], call=call, cores=cores)))
            for call, cores in jobs
        ]
        whole = map(float, python(__file__, *paths).split())
        row(title, Path(paths[0]).stat().st_size / 1e6, *reading, *whole)


if len(sys.argv) > 1:
    compare(*sys.argv[1:])
else:
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
