"""What the benchmarks share. Every side gets one thread."""

import timeit
import tracemalloc
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)


def seconds(job, repeat=3, blas_threads=1):
    """Return the best time after a first run, which may compile."""
    with threadpool_limits(blas_threads):
        first = timeit.timeit(job, number=1)
        if first > 10:
            return first
        return min(timeit.repeat(job, number=1, repeat=repeat if first < 1 else 1))


def megabytes(job):
    """Return the peak of what Python and NumPy allocate, beyond the input."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def samples(*shape):
    return rng.normal(size=(2, *shape))


def ours(test, data):
    return lambda: test.fit(*data).calibrate()


def table(*columns):
    print("\n| " + " | ".join(columns) + " |\n|" + "---|" * len(columns))


def row(*cells):
    texts = [f"{cell:.3g}" if isinstance(cell, float) else cell for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)
