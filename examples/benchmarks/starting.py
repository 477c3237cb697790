"""The cost of starting: the import, and a first call with and without numba's cache."""

import os
import statistics
import subprocess
import sys
import tempfile

from _timing import row, table

import twosample_sk as ts

SCRIPT = """
import time, warnings, numpy, sklearn.pipeline, sklearn.model_selection
warnings.simplefilter("ignore")
start = time.perf_counter()
from twosample_sk import *
middle = time.perf_counter()
X, Y = numpy.random.default_rng(0).normal(size=(2, 50, {n_columns}))
{call}
print(middle - start, time.perf_counter() - middle)
"""
ARGUMENTS = {"GridSearchTest": "SmoothTest(), {'d': [2, 4]}"}
CALLS = {
    name: f"{name}({ARGUMENTS.get(name, '')}).fit(X, Y).calibrate()"
    for name in ts.__all__
    if name.endswith("Test") and name != "BaseTwoSampleTest"
} | {"DriftDetector": "DriftDetector().fit(X).check(Y)"}
imports = []


def first_calls(call, n_columns):
    command = [sys.executable, "-c", SCRIPT.format(call=call, n_columns=n_columns)]
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"NUMBA_CACHE_DIR": cache}
        cold, warm = (
            subprocess.check_output(command, env=settings).split() for _ in "ab"
        )
    imports.append(float(warm[0]))
    return float(cold[1]), float(warm[1])


table(
    "Seconds for a new process's first call, 50 + 50 rows",
    *("One column", "Cached", "Two columns", "Cached"),
)
for name, call in CALLS.items():
    row(f"`{name}`", *first_calls(call, 1), *first_calls(call, 2))

table("Importing every public name, beyond scikit-learn", "Median", "Longest")
row("Seconds", statistics.median(imports), max(imports))
