"""One false-alarm rate for many p-values."""

from scipy.stats import false_discovery_control

from ...data import Floats
from ...resampling import holm

CORRECTIONS = ("holm", "fdr", "none")

# The joint test's part of alpha. The columns share the rest.
JOINT_SHARE = 0.2


def adjust(pvalues: Floats, correction: str) -> Floats:
    if correction == "none":
        return pvalues
    if correction == "fdr":
        return false_discovery_control(pvalues)
    return holm(pvalues)
