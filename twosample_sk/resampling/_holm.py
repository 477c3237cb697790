"""One false-alarm rate for many p-values, however they depend on each other."""

import numpy as np

from ..data import Floats


def holm(pvalues: Floats) -> Floats:
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(
        pvalues[order] * np.arange(len(order), 0, -1)
    )
    return adjusted.clip(max=1)
