"""How each default's time and memory grow with the rows, and with the resamples."""

from _timing import megabytes, ours, row, samples, seconds, table

import twosample_sk as ts

# Rows a sample to start from, for one column and for five: past the exact range.
ROWS = {
    ts.AggregatedTest: (100_000, 10_000),
    ts.SmoothTest: (100_000, 10_000),
    ts.HigherOrderKSTest: (100_000, 10_000),
    ts.EmpiricalLikelihoodTest: (10_000, 2000),
    ts.ProjectionCvMTest: (100_000, 5000),
    ts.ProjectionWilcoxonTest: (100_000, 5000),
    ts.EnergyTest: (100_000, 5000),
    ts.MMDTest: (100_000, 5000),
    ts.ProjectionSignTest: (50_000, 5000),
    ts.ProjectionIndependenceTest: (10_000, 2000),
    ts.TransformationTest: (10_000, 10_000),
    ts.ChiSquareTest: (50_000, 10_000),
    ts.DriftDetector: (100_000, 100_000),
}


def job(kind, data, n_resamples=99):
    if kind is ts.DriftDetector:
        return lambda: kind(random_state=0).fit(data[0]).check(data[1])
    numerical = kind is ts.TransformationTest
    resampler = ts.NumericalBootstrap if numerical else ts.Permutation
    data = data.round() if kind is ts.ChiSquareTest else data
    return ours(kind(resampler=resampler(n_resamples)), data)


def growth(kind, n_rows, n_columns):
    jobs = [job(kind, samples(n, n_columns)) for n in (n_rows, 10 * n_rows)]
    (small, large), (light, heavy) = map(seconds, jobs), map(megabytes, jobs)
    return f"{n_rows:,}", large / small, heavy / light


table(
    "At ten times the rows, 99 resamples",
    *("One column, from", "Time", "Memory", "Five columns, from", "Time", "Memory"),
)
for kind, (narrow, wide) in ROWS.items():
    row(f"`{kind.__name__}`", *growth(kind, narrow, 1), *growth(kind, wide, 5))

counts = 999, 9999, 99_999, 999_999
table("Peak MB, 500 + 500 rows, by resamples", *(f"{count:,}" for count in counts))
for kind in ts.SmoothTest, ts.AggregatedTest, ts.EnergyTest:
    data = samples(500)
    row(f"`{kind.__name__}`", *(megabytes(job(kind, data, n)) for n in counts))
