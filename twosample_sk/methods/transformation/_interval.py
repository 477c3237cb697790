"""Bootstrap intervals for the parameters."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...data import Floats
from ._alignment import Alignment
from ._kernels import Singles
from ._term import Term

_BATCHES, _BATCH = 16, 64


class ConfidenceInterval(NamedTuple):
    low: Floats
    high: Floats


def interval(
    alignment: Alignment,
    term: Term,
    resample: Callable[[np.random.Generator, int], list[Singles]],
    chance: float,
    df: float,
    is_rough: bool,
) -> Floats:
    """Return the two ends for one comparison, each missed with about this `chance`."""
    rng, thetas = np.random.default_rng(0), alignment.nodes.chart.theta(term.window)
    refits = [term.refits(resample(rng, _BATCH)) for _ in range(_BATCHES)]
    places, gains = (np.concatenate(each) for each in zip(*refits, strict=True))
    z = special.ndtri(chance)
    widening = special.stdtrit(max(df, 1), chance) / z if math.isfinite(df) else 1
    ends = np.quantile(thetas[places], [chance, 1 - chance], axis=0)
    ends = alignment.theta + (ends - alignment.theta) * widening
    # Clumps make pits in the loss, which a refit seldom leaves. So add all that fits
    # about as well as the best, and the window's own grain.
    losses = np.square(term.gaps, dtype=np.float64).mean(axis=1)
    slack = np.quantile(gains, special.chdtr(thetas.shape[1], z**2)) * is_rough
    level = losses <= losses.min() + slack + 1e-3 / alignment.size
    grain = alignment.nodes.chart.clip(
        alignment.best + 0.2 * np.r_[alignment.axes, -alignment.axes]
    )
    every = np.vstack([ends, thetas[level], alignment.nodes.chart.theta(grain)])
    return np.array([every.min(axis=0), every.max(axis=0)])
