"""Ways to turn a statistic into a p-value, and the parts to write another from."""

from ._asymptotic import Asymptotic
from ._base import BaseResampler
from ._batches import BatchRunner
from ._multiplier import MultiplierBootstrap
from ._null import SampledNull
from ._numerical import NumericalBootstrap
from ._permutation import Permutation
from ._table import MonteCarloTable

__all__ = [
    "Asymptotic",
    "BaseResampler",
    "BatchRunner",
    "MonteCarloTable",
    "MultiplierBootstrap",
    "NumericalBootstrap",
    "Permutation",
    "SampledNull",
]
