"""One false-alarm rate for many p-values."""

import numpy as np
from scipy.stats import false_discovery_control

from ...data import Floats

CORRECTIONS = ("holm", "fdr", "none")

# The joint test's part of alpha. The columns share the rest.
JOINT_SHARE = 0.2


def adjust(pvalues: Floats, correction: str) -> Floats:
    if correction == "none":
        return pvalues
    if correction == "fdr":
        return false_discovery_control(pvalues)
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(
        pvalues[order] * np.arange(len(order), 0, -1)
    )
    return adjusted.clip(max=1)
