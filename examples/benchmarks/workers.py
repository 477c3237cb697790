"""What a second worker gains, with BLAS held to one thread and left as it is."""

from _timing import once, ours, row, samples, table

import twosample_sk as ts

SETTINGS = [(1, 1), (1, 2), (None, 1), (None, 2)]  # BLAS threads, and n_jobs


def job(kind, data, n_resamples, n_jobs):
    if kind is ts.DriftDetector:
        return lambda: kind(random_state=0, n_jobs=n_jobs).fit(data[0]).check(data[1])
    numerical = kind is ts.TransformationTest
    resampler = ts.NumericalBootstrap if numerical else ts.Permutation
    return ours(kind(resampler=resampler(n_resamples), n_jobs=n_jobs), data)


table(
    "Two workers",
    *("Each sample", "Resamples", "Seconds with one", "Times faster", "With BLAS free"),
)
for kind, shape, count in [
    (ts.SmoothTest, (5000,), 99_999),
    (ts.AggregatedTest, (1000, 10), 29_999),
    (ts.HigherOrderKSTest, (2000, 10), 2999),
    (ts.EmpiricalLikelihoodTest, (1500, 10), 1999),
    (ts.ProjectionCvMTest, (750, 10), 999),
    (ts.EnergyTest, (1500, 10), 9999),
    (ts.TransformationTest, (100_000,), 1999),
    (ts.ProjectionIndependenceTest, (1000, 3), 999),
    (ts.DriftDetector, (500_000, 20), None),
    (ts.DriftDetector, (1000, 300), None),
    (ts.SmoothTest, (50,), 999),
    (ts.AggregatedTest, (100, 3), 999),
    (ts.DriftDetector, (100, 4), None),
]:
    data = samples(*shape)
    # Taking turns spreads any other load on the machine over all four.
    rounds = [
        [once(job(kind, data, count, n_jobs), limit) for limit, n_jobs in SETTINGS]
        for _ in range(3 if shape[0] > 100 else 30)
    ]
    one, two, free_one, free_two = map(min, zip(*rounds, strict=True))
    size = " by ".join(f"{length:,}" for length in shape)
    resamples = f"{count:,}" if count else ""
    row(f"`{kind.__name__}`", size, resamples, one, one / two, free_one / free_two)
