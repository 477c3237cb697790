"""Time each test beside SciPy and dcor: 999 resamples, one thread, the best of 3 runs.

Needs the `bench` extra. Compilation is left out: each job is run once beforehand.
"""

import itertools
import timeit
import warnings

import dcor
import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import twosample_sk as ts

threadpool_limits(1)
warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
seeds = itertools.count()


def seconds(job):
    job()
    return min(timeit.repeat(job, number=1, repeat=3))


def samples(*shape):
    return rng.normal(size=(2, *shape))


def ours(test, data):
    return lambda: test.fit(*data).calibrate()


def new_table(data):
    test = ts.EmpiricalLikelihoodTest()
    return lambda: test.fit(*data).calibrate(ts.MonteCarloTable(seed=next(seeds)))


def compare(peer, peer_job, jobs):
    yardstick = seconds(peer_job)
    print(f"| **{peer}** | {yardstick:.3f} | |", flush=True)
    for name, job in jobs.items():
        taken = seconds(job)
        print(f"| {name} | {taken:.3f} | {yardstick / taken:.1f} |", flush=True)


column, million, table = samples(5000), samples(10**6), samples(500, 10)
permutations = stats.PermutationMethod(n_resamples=999)

print("| Work | Seconds | Times faster than the peer |\n|---|---|---|")
compare(
    "SciPy `anderson_ksamp` by permutation, 5,000 + 5,000 rows",
    lambda: stats.anderson_ksamp(list(column), method=permutations),
    {
        "`SmoothTest`": ours(ts.SmoothTest(), column),
        "`HigherOrderKSTest`": ours(ts.HigherOrderKSTest(), column),
        "`HigherOrderKSTest(order=0)`": ours(ts.HigherOrderKSTest(0), column),
    },
)
compare(
    "SciPy `ks_2samp` (no resampling), 1,000,000 + 1,000,000 rows",
    lambda: stats.ks_2samp(*million),
    {
        "`SmoothTest`": ours(ts.SmoothTest(), million),
        "`HigherOrderKSTest`": ours(ts.HigherOrderKSTest(), million),
    },
)
compare(
    "dcor `energy_test`, 500 + 500 rows by 10 columns",
    lambda: dcor.homogeneity.energy_test(*table, num_resamples=999),
    {
        "`SmoothTest`": ours(ts.SmoothTest(), table),
        "`HigherOrderKSTest`": ours(ts.HigherOrderKSTest(), table),
        "`EmpiricalLikelihoodTest`": ours(ts.EmpiricalLikelihoodTest(), table),
        "`EmpiricalLikelihoodTest`, exact, on 50 + 50 rows by 2": ours(
            ts.EmpiricalLikelihoodTest(directions="exact"), samples(50, 2)
        ),
        "Its table of 20,000 draws, on 20 + 20 rows by 2": new_table(samples(20, 2)),
    },
)
