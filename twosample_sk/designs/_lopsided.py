"""Splits in which one sample has plainly larger units than the other."""

import math

import numpy as np
from scipy import special

from ..core.cells import Splits
from ..data import Floats
from ._units import Units

# Sizes that differ by less than this count as alike.
_FACTOR = 1.25
# Fewer units fit any pattern, and have too few splits to reject with.
_FEWEST_DF = 4


def size_ratios(units: Units, splits: Splits, paired: bool, chance: float) -> Floats:
    """Return how many times larger they are, or 1, among the units of one kind.

    It is 1 unless random splits are that uneven with less than this `chance`.
    """
    blocks = units.mixed & (units.paired == paired)
    df = (units.lengths[blocks] - 1).sum() - 1
    # The regression of the log size on the sample, within blocks.
    logs = np.log(units.sizes)
    logs -= units.by_unit(units.block_sums(logs) / units.lengths)
    logs *= units.by_unit(blocks)
    if df < _FEWEST_DF or logs @ logs < 1e-12:
        return np.ones(len(splits))
    spread = np.sum(units.counts[blocks].prod(axis=1) / units.lengths[blocks])
    slopes = np.abs(splits @ logs) / spread
    unexplained = (1 - slopes**2 * spread / (logs @ logs)).clip(0, 1)
    plain = special.betainc(df / 2, 0.5, unexplained) < chance
    return np.where(plain & (slopes > math.log(_FACTOR) + 1e-9), np.exp(slopes), 1)


def are_lopsided(units: Units, splits: Splits) -> np.ndarray:
    pairs, others = (size_ratios(units, splits, kind, 0.01) for kind in (True, False))
    return pairs * others > 1
