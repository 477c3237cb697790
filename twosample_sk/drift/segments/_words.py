"""A segment's change in words that need no figures."""

import numpy as np

from ...data import Floats

# The quantiles that are compared.
FACTOR_LEVELS = {"10% point": 0.1, "median": 0.5, "90% point": 0.9}
# Factors are alike within this one. One is named if it is beyond the square of this.
_ALIKE = 1.1


def factor_words(before: Floats, after: Floats) -> list[str]:
    """Say so if the quantiles at the `FACTOR_LEVELS` have moved by one factor.

    The median and one other must show it. The third may differ, but not in direction.
    """
    if not (np.all(before > 0) and np.all(after > 0)):
        return []
    logarithms, margin = np.log(after) - np.log(before), np.log(_ALIKE)
    low, middle, high = logarithms
    is_shared = min(abs(low - middle), abs(high - middle)) <= margin
    if abs(middle) < 2 * margin or not is_shared or min(logarithms * middle) <= 0:
        return []
    return [f"values are about {float(f'{np.exp(middle):.2g}'):,g} times as high"]
