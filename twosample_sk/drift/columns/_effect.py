"""Distances from 0 to 1, less what chance alone gives samples of these sizes.

Two random halves of a column with 3,000 categories have a total variation of 0.6.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...data import Integers
from ._bounds import log_mass, tail_bounds

# A cell's gap is taken at face value if chance gives one like it this rarely.
_PLAIN = 1e-3


def total_variation(in_x: Integers, in_y: Integers) -> float:
    """The share of the rows that would have to change category."""
    n_x, n_y, sizes = int(in_x.sum()), int(in_y.sum()), in_x + in_y
    n_rows, gaps = n_x + n_y, in_x / n_x - in_y / n_y
    # A hypergeometric count's mean absolute deviation comes from one of its masses.
    above = np.minimum(sizes * n_x // n_rows + 1, np.minimum(sizes, n_x))
    deviations = 2 * above * ((n_y - sizes + above) / n_rows)
    deviations *= np.exp(log_mass(above, sizes, n_x, n_y))
    shares = sizes / n_rows
    variances = shares * (1 - shares) * n_x * n_y / (n_rows - 1)
    unit = (1 / n_x + 1 / n_y) / 2
    noise = unit * math.sqrt(max(0, np.sum(variances - deviations**2)))
    distance = _beyond(np.abs(gaps).sum() / 2, unit * deviations.sum(), noise)
    plain = gaps[_plain_cells(in_x, sizes, n_x, n_y)]
    moved = max(plain[plain > 0].sum(), -plain[plain < 0].sum())
    return min(1.0, max(distance, float(moved)))


def largest_gap(distance: float, in_x: Integers, in_y: Integers) -> float:
    """Correct the `distance` between two distribution functions, given their cells."""
    n_x, n_y, sizes = int(in_x.sum()), int(in_y.sum()), in_x + in_y
    shares, error = sizes / (n_x + n_y), math.sqrt(1 / n_x + 1 / n_y)
    levels = np.cumsum(shares)[:-1]
    # The mean of Kolmogorov's law, less Siegmund's term for steps; or that of one step.
    mean = min(
        0.8687 - 0.5826 * math.sqrt(shares @ shares),
        math.sqrt(2 / math.pi * max(0, levels @ (1 - levels))),
    )
    plain = np.abs(in_x / n_x - in_y / n_y)[_plain_cells(in_x, sizes, n_x, n_y)]
    moved = min(distance, plain.max(initial=0))
    return min(1.0, max(_beyond(distance, mean * error), float(moved)))


def _beyond(distance: float, by_chance: float, noise: float = 0.0) -> float:
    # Where chance leaves next to no room, dividing by it would magnify the noise.
    room = max(1 - by_chance, min(1, 10 * noise), 1e-6)
    excess = distance - by_chance
    return float(min(1, excess / room)) if excess > 1e-9 else 0.0


def _plain_cells(
    in_x: Integers, sizes: Integers, n_x: int, n_y: int
) -> NDArray[np.bool_]:
    return tail_bounds(in_x, sizes, n_x, n_y) * len(sizes) < _PLAIN
