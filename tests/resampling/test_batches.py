import _thread
import os
import signal
import threading
from functools import partial

import numpy as np
import pytest
from joblib import cpu_count, parallel_config
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from twosample_sk import (
    AggregatedTest,
    Asymptotic,
    HigherOrderKSTest,
    MultiplierBootstrap,
    NumericalBootstrap,
    Permutation,
    ProjectionCvMTest,
    ProjectionWilcoxonTest,
    SmoothTest,
    TransformationTest,
)
from twosample_sk.resampling import BatchRunner
from twosample_sk.resampling._batches import in_slices

from ..memory import peak_bytes

SEED = np.random.SeedSequence(0)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.parametrize(
    "test",
    [
        SmoothTest(),
        SmoothTest(resampler="multiplier"),
        HigherOrderKSTest(),
        HigherOrderKSTest(resampler="asymptotic"),
    ],
    ids=repr,
)
def test_the_backend_changes_nothing(test, backend, rng):
    test.set_params(random_state=0).fit(*rng.normal(size=(2, 100)))
    expected = test.calibrate().null_distribution_
    with parallel_config(backend=backend, n_jobs=2):
        assert_array_equal(test.calibrate().null_distribution_, expected)


def meet(barrier, start, size):
    barrier.wait(timeout=30)
    return np.full(size, threading.get_ident())


def test_parallel_config_alone_gives_two_threads():
    with parallel_config(n_jobs=2):
        workers = BatchRunner(SEED).map(
            partial(meet, threading.Barrier(2)), 199, width=1
        )
    assert len(set(workers)) == 2


def blas_threads():
    return max(i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas")


def test_threads_share_the_cores_with_blas_and_give_them_back():
    if cpu_count() < 2:
        pytest.skip("needs two cores")

    def fail(start, size):
        raise ZeroDivisionError

    runner = BatchRunner(SEED, n_jobs=-1)
    with threadpool_limits(2):
        seen = runner.map(
            lambda _, size: np.full(size, blas_threads()), 199, width=10**6
        )
        assert set(seen) == {1}
        assert blas_threads() == 2
        with pytest.raises(ZeroDivisionError):
            runner.map(fail, 1, width=10**7)
        assert blas_threads() == 2


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.parametrize(
    ("test", "shape"),
    [
        (ProjectionCvMTest(), (260, 3)),
        (ProjectionWilcoxonTest(), (45, 3)),
        (AggregatedTest(), (2600, 4)),
    ],
    ids=repr,
)
def test_workers_change_nothing_in_a_long_fit(test, shape, backend, rng):
    samples = rng.normal(size=(2, *shape))
    expected = test.set_params(random_state=0).fit(*samples).statistic_
    with parallel_config(backend=backend, n_jobs=2):
        assert test.fit(*samples).statistic_ == expected


@pytest.mark.slow
def test_a_configured_backend_takes_over():
    with parallel_config(backend="loky", n_jobs=2):
        runner = BatchRunner(SEED)
        workers = runner.map(
            lambda start, size: np.full(size, os.getpid()), 199, width=1
        )
    assert os.getpid() not in workers


@pytest.mark.parametrize(("count", "width"), [(1, 1), (999, 10**7), (10**6, 500)])
def test_batches_are_bounded_and_each_has_its_own_seed(count, width):
    sizes = []

    def draw(rng, size):
        sizes.append(size)
        return rng.random(size)

    assert len(np.unique(BatchRunner(SEED).sample(draw, count, width=width))) == count
    assert max(sizes) * width <= max(16 * width, 2**21)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "resampler"),
    [
        (SmoothTest(), Permutation),
        (SmoothTest(), MultiplierBootstrap),
        (HigherOrderKSTest(), Asymptotic),
        (TransformationTest("location"), NumericalBootstrap),
    ],
    ids=repr,
)
def test_only_the_null_values_grow_with_the_resamples(test, resampler, rng):
    test.fit(*rng.normal(size=(2, 1000))).calibrate(resampler(99))
    few, many = (
        peak_bytes(partial(test.calibrate, resampler(count))) for count in (999, 29_999)
    )
    assert many < 1.5 * few + 3 * 8 * 29_999


@pytest.mark.parametrize("tied", [False, True])
def test_slices_do_not_change_the_splits(tied, rng):
    samples = rng.integers(3 if tied else 10**9, size=(2, 300))
    splits = SmoothTest().fit(*samples).observation_.statistic.splits
    whole = splits.draw(np.random.default_rng(0), 2500)
    sliced = in_slices(splits.draw, splits.width)(np.random.default_rng(0), 2500)
    assert_array_equal(sliced, whole)


def test_the_progress_bar(rng, capsys):
    samples = rng.normal(size=(2, 30))
    SmoothTest().fit(*samples).calibrate()
    assert capsys.readouterr() == ("", "")
    SmoothTest(verbose=1).fit(*samples).calibrate()
    assert "999/999" in capsys.readouterr().err


@pytest.fixture
def ctrl_c_works():
    # A process that was started in the background ignores it.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
@pytest.mark.usefixtures("ctrl_c_works")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_long_calibration(n_jobs, rng):
    test = SmoothTest(n_jobs=n_jobs).fit(*rng.normal(size=(2, 5000))).calibrate()
    timer = threading.Timer(1, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            test.calibrate(Permutation(10**7))
    finally:
        timer.cancel()
    assert hasattr(test, "statistic_")
    assert not hasattr(test, "pvalue_")
