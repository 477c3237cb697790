"""Batching, seeding and the progress bar, for every resampler."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ..core.runtime import progress, substream
from ..data import Floats
from ._workers import run_in_parallel, run_small_job, sent_once

Draw: TypeAlias = Callable[[np.random.Generator, int], Floats]

# These bound a batch's memory, and the wait for Ctrl-C to take effect.
_MAX_ENTRIES = 2**21
_MAX_SIZE = 2**14
# A very wide batch may still hold a cache line of splits.
_FEWEST = 16
# Within them, aim for enough batches to share out, each large enough to vectorise.
_USUAL_SIZE = 100
_USUAL_COUNT = 36
# More resamples make the batches larger, but not the slices that they are drawn in.
_SLICE_ENTRIES, _SLICE_SIZES = 2**17, (128, 1024)


class OutOfReach(ValueError):
    """No p-value can be as small as a level, or none at a cost that is allowed."""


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
    max_count : int or None
        Asking for more values than this at once is an error.
    """

    seed: np.random.SeedSequence
    n_jobs: int | None = None
    verbose: int = 0
    max_count: int | None = None

    def sample(
        self,
        draw: Draw,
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
        if self.max_count is not None and count > self.max_count:
            raise OutOfReach(
                f"The resampler asks for {count:,} resamples, and the limit is "
                f"{self.max_count:,}."
            )
        stages, task = _plan(count, width), sent_once(task, self.n_jobs)
        if stop is None:
            stages = [[batch for stage in stages for batch in stage]]
        parts: list[Floats] = []
        run = run_small_job if count * width < _MAX_ENTRIES else run_in_parallel
        with progress(None, count, "resamples", self.verbose) as bar:
            for stage in stages:
                if parts and stop is not None and stop(np.concatenate(parts)):
                    break
                for values in run(task, stage, self.n_jobs):
                    parts.append(values if keep is None else keep(values))
                    bar.update(len(values))
        return np.concatenate(parts)


def in_slices(draw: Draw, width: int) -> Draw:
    """Return the same draw, in working memory that is free of the size asked for."""
    step = int(np.clip(_SLICE_ENTRIES // width, *_SLICE_SIZES))
    return partial(_draw_slices, draw, step)


def _draw_slices(
    draw: Draw,
    step: int,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    starts = range(0, size, step)
    return np.concatenate([draw(rng, min(step, size - start)) for start in starts])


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
    draw: Draw,
    seed: np.random.SeedSequence,
    start: int,
    size: int,
) -> Floats:
    return draw(substream(seed, start), size)
