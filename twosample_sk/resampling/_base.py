"""The base class of resamplers."""

from abc import ABC, abstractmethod

from sklearn.base import BaseEstimator

from ..core import Observation, Statistic
from ._batches import BatchRunner
from ._null import Null


class BaseResampler(BaseEstimator, ABC):
    """Base class for a way to find the null distribution of a statistic.

    A resampler holds parameters and no state, so one object can serve many tests.
    """

    @abstractmethod
    def supports(self, statistic: Statistic) -> bool:
        """Return whether the prepared statistic offers what this resampler needs."""

    @abstractmethod
    def resample(
        self, observed: Observation, runner: BatchRunner, alpha: float
    ) -> Null:
        """Return the null distribution of a statistic that `supports` accepted.

        Parameters
        ----------
        observed : Observation
            The prepared statistic, the observed split and its value.
        runner : BatchRunner
            Runs the batches with the test's seed, workers and progress bar.
        alpha : float
            The level at which the result will be read.
        """
