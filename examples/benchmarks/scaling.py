"""How time and memory grow with the rows and the workers, and the cost of starting."""

import os
import subprocess
import sys
import tempfile

from _timing import megabytes, ours, row, samples, seconds, table

import twosample_sk as ts

table(
    "At ten times the rows, 99 resamples",
    "Rows a sample",
    "Times the time",
    "Times the memory",
)
for kind, n_columns, n_rows in [
    (ts.AggregatedTest, 1, 100_000),
    (ts.SmoothTest, 1, 100_000),
    (ts.EmpiricalLikelihoodTest, 1, 10_000),
    (ts.TransformationTest, 1, 10_000),
    (ts.AggregatedTest, 5, 10_000),
    (ts.SmoothTest, 5, 10_000),
    (ts.HigherOrderKSTest, 5, 10_000),
    (ts.ProjectionCvMTest, 5, 5000),
    (ts.MMDTest, 5, 5000),
    (ts.ProjectionIndependenceTest, 2, 2000),
]:
    resampler = (
        ts.NumericalBootstrap if kind is ts.TransformationTest else ts.Permutation
    )
    jobs = [
        ours(kind(resampler=resampler(99)), samples(n, n_columns))
        for n in (n_rows, 10 * n_rows)
    ]
    (small, large), (light, heavy) = map(seconds, jobs), map(megabytes, jobs)
    row(
        f"`{kind.__name__}`, {n_columns} column(s)",
        f"{n_rows:,}",
        large / small,
        heavy / light,
    )

table("Resamples of `SmoothTest`, 5,000 + 5,000 rows", "Peak MB")
for count in 999, 19_999:
    row(
        f"{count:,}",
        megabytes(ours(ts.SmoothTest(resampler=ts.Permutation(count)), samples(5000))),
    )

table("Two workers", "Seconds with one", "Times faster")
for title, data, count in [
    ("5,000 + 5,000 rows, 99,999 resamples", samples(5000), 99_999),
    ("1,000 + 1,000 rows by 10, 2,999 resamples", samples(1000, 10), 2999),
    ("50 + 50 rows, 999 resamples", samples(50), 999),
]:
    tests = (ts.SmoothTest(resampler=ts.Permutation(count), n_jobs=n) for n in (1, 2))
    one, two = (seconds(ours(test, data), 9) for test in tests)
    row(f"`SmoothTest`, {title}", one, one / two)

START = """
import time, numpy, sklearn.pipeline, sklearn.model_selection
start = time.perf_counter()
from twosample_sk import *
middle = time.perf_counter()
{0}().fit(*numpy.random.default_rng(0).normal(size=(2, 200, {1}))).calibrate()
print(middle - start, time.perf_counter() - middle)
"""
table(
    "A new process, 200 + 200 rows",
    "Import beyond scikit-learn's",
    "First call",
    "First call, cached",
)
for name, n_columns in [
    ("AggregatedTest", 3),
    ("SmoothTest", 2),
    ("HigherOrderKSTest", 1),
    ("TransformationTest", 1),
    ("ProjectionIndependenceTest", 1),
]:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", START.format(name, n_columns)]
        settings = os.environ | {"NUMBA_CACHE_DIR": cache}
        cold, warm = (
            subprocess.check_output(command, env=settings).split() for _ in "ab"
        )
    row(
        f"`{name}`, {n_columns} column(s)",
        float(warm[0]),
        float(cold[1]),
        float(warm[1]),
    )
