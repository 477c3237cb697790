"""Batching, seeding, joblib and the progress bar, for every resampler."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import LokyBackend, get_active_backend
from tqdm import tqdm

from ..core._random import substream
from ..core._types import Floats

_Outcome = TypeVar("_Outcome")

# These bound a batch's memory, and the wait for Ctrl-C to take effect.
_MAX_ENTRIES = 2**21
_MAX_SIZE = 2**14
# A very wide batch may still hold a cache line of splits.
_FEWEST = 16
# Within them, aim for enough batches to share out, each large enough to vectorise.
_USUAL_SIZE = 100
_USUAL_COUNT = 36
_WORTH_THREADS = 0.04  # seconds


@dataclass(frozen=True)
class BatchRunner:
    """Computes null values in batches, spread over joblib's workers.

    Where the batches are cut, and the seed of each, do not depend on the workers, so
    neither do the results. A test hands one of these to its resampler.

    Attributes
    ----------
    seed : numpy.random.SeedSequence
    n_jobs : int or None
    verbose : int
    """

    seed: np.random.SeedSequence
    n_jobs: int | None = None
    verbose: int = 0

    def sample(
        self,
        draw: Callable[[np.random.Generator, int], Floats],
        count: int,
        *,
        width: int,
        stop: Callable[[Floats], bool] | None = None,
        keep: Callable[[Floats], Floats] | None = None,
    ) -> Floats:
        """Return `count` values from calls of ``draw(rng, size)``.

        `width` is the number of array entries that one value needs. `stop`, if given,
        sees the first 99, 999, 9,999, ... values, and ends the run by returning True.
        `keep`, if given, sees each batch as it arrives, and returns the part to store.
        """
        task = partial(_draw_batch, draw, self.seed)
        return self.map(task, count, width=width, stop=stop, keep=keep)

    def map(
        self,
        task: Callable[[int, int], Floats],
        count: int,
        *,
        width: int,
        stop: Callable[[Floats], bool] | None = None,
        keep: Callable[[Floats], Floats] | None = None,
    ) -> Floats:
        """Like `sample`, for work without chance: it calls ``task(start, size)``."""
        stages = _plan(count, width)
        if stop is None:
            stages = [[batch for stage in stages for batch in stage]]
        parts: list[Floats] = []
        small = count * width < _MAX_ENTRIES
        with tqdm(total=count, unit=" resamples", disable=not self.verbose) as bar:
            for stage in stages:
                if parts and stop is not None and stop(np.concatenate(parts)):
                    break
                for values in self._run(task, stage, small):
                    parts.append(values if keep is None else keep(values))
                    bar.update(len(values))
        return np.concatenate(parts)

    def _run(
        self,
        task: Callable[[int, int], Floats],
        batches: list[tuple[int, int]],
        small: bool,
    ) -> Iterator[Floats]:
        n_jobs = self.n_jobs
        if (
            small
            and n_jobs not in (None, 1)
            and isinstance(get_active_backend()[0], LokyBackend)
        ):
            # Starting threads can take longer than the work: one batch tells.
            start = time.perf_counter()
            yield task(*batches[0])
            batches = batches[1:]
            if (time.perf_counter() - start) * len(batches) < _WORTH_THREADS:
                n_jobs = 1
        yield from run_in_parallel(task, batches, n_jobs)


def run_in_parallel(
    task: Callable[..., _Outcome],
    batches: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    prefer: str = "threads",
) -> Iterable[_Outcome]:
    """Yield ``task(*batch)`` for each batch, in order, on any joblib backend."""
    if n_jobs == 1:
        return (task(*batch) for batch in batches)
    # Left to itself, prefer="threads" discards the n_jobs of a parallel_config.
    backend, configured_jobs = get_active_backend()
    shared: Any = task
    if client := getattr(backend, "client", None):
        # As a node of Dask's graph, the prepared data goes to each worker once, and is
        # sent again if that worker is lost. joblib would send it with every batch.
        shared = client.submit(_unpack, _Sealed(task), pure=False)
    parallel = Parallel(
        n_jobs=configured_jobs if n_jobs is None else n_jobs,
        prefer=prefer,
        return_as="generator" if backend.supports_return_generator else "list",
        # Read-only maps would make numba compile every kernel a second time.
        mmap_mode="c",
    )
    return parallel(delayed(_call)(shared, *batch) for batch in batches)


@dataclass(frozen=True)
class _Sealed:
    """Keeps Dask from looking inside a task for more tasks."""

    task: Callable[..., Any]


def _unpack(sealed: _Sealed) -> Callable[..., Any]:
    return sealed.task


def _call(task: Any, *arguments: Any) -> Any:
    # With one worker joblib runs it here, and the node is still a future.
    return (task if callable(task) else task.result())(*arguments)


def _plan(count: int, width: int) -> list[list[tuple[int, int]]]:
    """Return batches as (start, size), in stages that end at 99, 999, ..."""
    largest = min(_MAX_SIZE, max(_FEWEST, _MAX_ENTRIES // width))
    stages = []
    start, look = 0, 99
    while start < count:
        length = min(look, count) - start
        parts = max(-(-length // largest), min(-(-length // _USUAL_SIZE), _USUAL_COUNT))
        edges = [start + length * part // parts for part in range(parts + 1)]
        stages.append([(low, high - low) for low, high in pairwise(edges)])
        start, look = start + length, 10 * look + 9
    return stages


def _draw_batch(
    draw: Callable[[np.random.Generator, int], Floats],
    seed: np.random.SeedSequence,
    start: int,
    size: int,
) -> Floats:
    return draw(substream(seed, start), size)
