"""One multiplier for each group, in place of one for each row."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..core.cells import Splits
from ..core.protocols import MultiplierProcess
from ..data import Floats, Integers
from ._units import Units
from ._weight import ENOUGH_GROUPS, equal_groups


def group_multipliers(
    units: Units, split: Splits, of_cells: Callable[[Floats], Floats]
) -> MultiplierProcess:
    """The two parts of a paired group share their multiplier."""
    is_first = np.zeros(units.width, dtype=bool)
    is_first[units.starts] = True
    group_of = np.cumsum(is_first | ~units.by_unit(units.paired)) - 1
    sides = np.array([split[0], 1 - split[0]])
    shares = sides * units.sizes
    n_x, n_y = totals = shares.sum(axis=1)
    shares /= totals[:, None]
    fewest = equal_groups(shares)
    if fewest < 1.001:
        raise ValueError(
            "A sample is one single group, so nothing shows how groups vary. "
            "MultiplierBootstrap needs many groups in each sample."
        )
    # A large group pulls its sample's mean towards itself, and so looks too near it.
    leverage = np.sqrt(1 - shares.sum(axis=0))
    factors = math.sqrt(n_x * n_y) * (sides[0] / n_x - sides[1] / n_y)
    evaluate = partial(
        _evaluate, of_cells, units, group_of, leverage, shares, sides, factors
    )
    caveats = [
        f"A sample has the weight of only {fewest:.0f} equal groups, and the "
        f"multiplier bootstrap needs about {ENOUGH_GROUPS} for its level. "
        'resampler="permutation" is exact for any number.'
    ] * bool(fewest < ENOUGH_GROUPS - 0.5)
    ones = np.ones(group_of[-1] + 1, dtype=np.int64)
    return MultiplierProcess(evaluate, ones, caveats=tuple(caveats))


def _evaluate(
    of_cells: Callable[[Floats], Floats],
    units: Units,
    group_of: Integers,
    leverage: Floats,
    shares: Floats,
    sides: Floats,
    factors: Floats,
    multipliers: Floats,
) -> Floats:
    weights = multipliers[:, group_of] / leverage
    weights -= weights @ shares.T @ sides  # centred within each sample
    return of_cells(np.ascontiguousarray((weights * factors) @ units.table))
