"""How many groups a sample is worth, for errors that are estimated from them."""

import numpy as np

from ..data import Floats

# With fewer in a sample, a large-sample approximation is in doubt.
ENOUGH_GROUPS = 20


def equal_groups(shares: Floats) -> float:
    """Return the number of equal groups that the weakest sample is worth.

    `shares` has a row for each sample, with each group's share of its rows.
    """
    return float(1 / np.square(shares).sum(axis=-1).max())
