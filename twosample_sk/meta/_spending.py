"""An exact sequential boundary from permuted paths, spending alpha over the looks.

The observed path and the permuted ones are exchangeable under the null. Each look may
reject a fixed number of the paths still running, the highest first, so the observed
path is rejected with a chance of at most (all rejections allowed) / (all paths).
"""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from ..data import Floats, Integers


def spend(
    paths: Sequence[Floats], tolerances: Sequence[float], n_looks: int, alpha: float
) -> tuple[float, float]:
    """Return the p-value so far, and the boundary at the latest look.

    `paths` holds the values at each look so far, with the observed value first.
    """
    n_paths = len(paths[0])
    look_of = _looks_of_rejections(n_looks, n_paths)

    def allowances(total: int) -> Integers:
        return np.bincount(look_of[:total], minlength=n_looks)

    def has_stopped(total: int) -> bool:
        return not _still_running(paths, tolerances, allowances(total))[0]

    # A larger total takes no allowance away, so stopping is monotone in it.
    pvalue = bisect.bisect_left(range(n_paths), True, key=has_stopped) / n_paths

    allowed = allowances(int(np.sum(np.arange(1, n_paths + 1) / n_paths <= alpha)))
    running = _still_running(paths[:-1], tolerances, allowed, n_paths)
    rivals, rank = np.sort(paths[-1][1:][running[1:]]), allowed[len(paths) - 1]
    return pvalue, float(rivals[-rank] + tolerances[-1]) if rank else math.inf


def _looks_of_rejections(n_looks: int, n_paths: int) -> Integers:
    """Return the look that gets the first rejection allowed, the second, and so on."""
    # Pocock's function, turned into whole numbers by D'Hondt's rule.
    shares = np.diff(np.log1p((math.e - 1) * np.arange(n_looks + 1) / n_looks))
    prices = np.arange(1, n_paths + 1)[:, None] / shares
    return np.argsort(prices, axis=None, kind="stable")[:n_paths] % n_looks


def _still_running(
    paths: Sequence[Floats],
    tolerances: Sequence[float],
    allowances: Integers,
    n_paths: int | None = None,
) -> np.ndarray:
    running = np.ones(n_paths or len(paths[0]), dtype=bool)
    for values, tolerance, allowed in zip(paths, tolerances, allowances, strict=False):
        rivals = np.sort(values[running]) + tolerance
        running &= len(rivals) - np.searchsorted(rivals, values) > allowed
    return running
