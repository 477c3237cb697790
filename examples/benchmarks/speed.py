"""Time each test beside SciPy, dcor and hyppo, with 999 resamples."""

import itertools

import dcor
import numpy as np
from _timing import megabytes, ours, row, samples, seconds, table
from hyppo.ksample import Energy
from scipy import stats

import twosample_sk as ts
from twosample_sk.model_selection import select_tau_n

seeds = itertools.count()


def new_table(data):
    test = ts.EmpiricalLikelihoodTest()
    return lambda: test.fit(*data).calibrate(ts.MonteCarloTable(seed=next(seeds)))


def compare(peer, peer_job, jobs):
    yardstick = seconds(peer_job)
    row(f"**{peer}**", yardstick, "", "")
    for name, job in jobs.items():
        taken = seconds(job)
        row(name, taken, yardstick / taken, megabytes(job))


def each(data, *tests):
    return {f"`{test!r}`": ours(test, data) for test in tests}


def energy_test(data):
    return lambda: dcor.homogeneity.energy_test(*data, num_resamples=999)


column, million, wide = samples(5000), samples(10**6), samples(500, 10)
permutations = stats.PermutationMethod(n_resamples=999)
one_column = ts.SmoothTest(), ts.HigherOrderKSTest(), ts.AggregatedTest()

table("Work", "Seconds", "Times faster than the peer", "Peak MB")
compare(
    "SciPy `anderson_ksamp` by permutation, 5,000 + 5,000 rows",
    lambda: stats.anderson_ksamp(list(column), method=permutations),
    each(column, *one_column),
)
compare(
    "SciPy `ks_2samp` (no resampling), 1,000,000 + 1,000,000 rows",
    lambda: stats.ks_2samp(*million),
    each(million, *one_column),
)
compare(
    "dcor `energy_test`, 500 + 500 rows by 10 columns",
    energy_test(wide),
    each(wide, ts.EnergyTest()),
)
small = samples(100, 10)
# hyppo compiles for a minute, which would pass for a long job and be timed.
Energy().test(*small, reps=999, auto=False)
compare(
    "hyppo `Energy` by permutation, 100 + 100 rows by 10 columns",
    lambda: Energy().test(*small, reps=999, auto=False),
    each(small, ts.EnergyTest()),
)
several = [ts.MMDTest(), ts.ProjectionCvMTest(), *one_column]
several += [ts.EmpiricalLikelihoodTest(), ts.ProjectionWilcoxonTest()]
jobs = {
    f"{name}, 500 + 500 rows by 10": job for name, job in each(wide, *several).items()
}
jobs |= {
    "Exact likelihood test, 50 + 50 rows by 2": ours(
        ts.EmpiricalLikelihoodTest(), samples(50, 2)
    ),
    "Its table of 20,000 draws, 20 + 20 rows by 2": new_table(samples(20, 2)),
    "`TransformationTest()`, 1,000 + 1,000 rows": ours(
        ts.TransformationTest(), samples(1000)
    ),
    "`ProjectionIndependenceTest()`, 2,000 rows by 5 + 5": ours(
        ts.ProjectionIndependenceTest(), samples(2000, 5)
    ),
}
large = each(samples(10_000, 10), ts.EnergyTest(), ts.ProjectionCvMTest())
jobs |= {
    f"{name}, sliced, 10,000 + 10,000 rows by 10": job for name, job in large.items()
}
table("Work that no peer does", "Seconds", "Peak MB")
for name, job in jobs.items():
    row(name, seconds(job), megabytes(job))


def steps(count):
    data, taus = samples(1000), np.linspace(0.05, 0.15, count)
    return lambda: select_tau_n(ts.TransformationTest(), *data, taus, n_trials=3)


grid = ts.GridSearchTest(ts.SmoothTest(), {"d": list(range(1, 21))})
table("Shared work", "Times the cost of one")
row("Ten values of `tau_n`, 1,000 + 1,000 rows", seconds(steps(10)) / seconds(steps(1)))
for shape in (200,), (5000,), (200, 5):
    data = samples(*shape)
    ratio = seconds(ours(grid, data), 9) / seconds(ours(ts.SmoothTest(20), data), 9)
    row(f"A grid of d from 1 to 20, against d = 20, on samples of shape {shape}", ratio)
