"""A detector that keeps one false-alarm rate over many batches."""

import os
import warnings
from dataclasses import asdict, replace
from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from ..core.estimators import check_integer
from ..data import Data, store_feature_names
from ._detector import DriftDetector
from .report import DriftReport
from .storage import read_archive, restore_report, write_archive


class DriftMonitor(BaseEstimator):
    """Check a stream of batches, with one false-alarm rate for all of them.

    The chance of any false alarm within `horizon` batches is at most the detector's
    `alpha`. Past the horizon it goes on at the same rate and warns: each further
    `horizon` batches add up to `alpha` to that chance.

    Parameters
    ----------
    detector : DriftDetector, default=None
        The settings for each check. None is ``DriftDetector()``. Its correction cannot
        be "none".
    horizon : int, default=100
        The number of batches that share `alpha`. A longer one needs larger changes.

    Attributes
    ----------
    detector_ : DriftDetector
        A clone of `detector`, fitted on the reference.
    history_ : list of DriftReport
        One for each batch so far. Their adjusted p-values allow for the horizon.
    n_features_in_, feature_names_in_
        Those of `detector_`.

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import DriftDetector, DriftMonitor
    >>> rng = np.random.default_rng(0)
    >>> monitor = DriftMonitor(DriftDetector(random_state=0), horizon=30)
    >>> monitor = monitor.fit(rng.normal(size=(1000, 3)))
    >>> [monitor.update(rng.normal(mean, size=(200, 3))).drifted for mean in (0, 0, 1)]
    [False, False, True]
    """

    def __init__(
        self, detector: DriftDetector | None = None, horizon: int = 100
    ) -> None:
        self.detector = detector
        self.horizon = horizon

    def fit(self, X: Data, y: None = None) -> "DriftMonitor":
        """Fit the detector on a reference, and start a new history.

        Parameters
        ----------
        X : data frame, array, dict of columns, or list of dicts
            The reference.
        y : ignored

        Returns
        -------
        self
        """
        detector = DriftDetector() if self.detector is None else self.detector
        self._check_parameters(detector)
        detector = clone(detector).fit(X)
        detector._rehearse(int(self.horizon))
        self._store(detector, [])
        return self

    def update(self, X: Data) -> DriftReport:
        """Check the next batch, and add its report to the history.

        Parameters
        ----------
        X : data frame, array, dict of columns, or list of dicts
            The batch. After an error the monitor is as it was.

        Returns
        -------
        DriftReport
        """
        check_is_fitted(self)
        self._check_parameters(self.detector_)
        number, horizon = len(self.history_) + 1, int(self.horizon)
        report = self.detector_._check(X, horizon, number)
        note = f"Batch {number:,}. P-values allow for a horizon of {horizon:,} batches."
        if number > horizon:
            note += (
                f" It has passed, and each further {horizon:,} add up to alpha to the "
                "chance of a false alarm. Fit again to start a new horizon."
            )
            warnings.warn(note, stacklevel=2)
        self.history_.append(replace(report, notes=(*report.notes, note)))
        return self.history_[-1]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor to one file, without pickle. It holds the reference rows.

        Parameters
        ----------
        path : str or path
            Used exactly as given. After an error, a file that was there is intact.
        """
        check_is_fitted(self)
        state = {
            "horizon": self.horizon,
            "parameters": self.detector
            and self.detector._parameters(self.detector_._seed),
            "detector": self.detector_._state(),
            "history": list(map(asdict, self.history_)),
        }
        write_archive(path, "DriftMonitor", state)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "DriftMonitor":
        """Read a monitor that `save` wrote. No code from the file is run.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        DriftMonitor
        """

        def restore(state: dict[str, Any]) -> DriftMonitor:
            parameters = state["parameters"]
            monitor = cls(parameters and DriftDetector(**parameters), state["horizon"])
            history = list(map(restore_report, state["history"]))
            monitor._store(DriftDetector._restore(state["detector"]), history)
            return monitor

        return read_archive(path, "DriftMonitor", restore)

    def _store(self, detector: DriftDetector, history: list[DriftReport]) -> None:
        self.detector_, self.history_ = detector, history
        self.n_features_in_ = detector.n_features_in_
        store_feature_names(self, detector._layout.names)

    def _check_parameters(self, detector: object) -> None:
        check_integer("horizon", self.horizon, 1, 10**6)
        if not isinstance(detector, DriftDetector):
            raise TypeError(
                f"detector must be a DriftDetector or None; got {detector!r}."
            )
        if detector.correction == "none":
            raise ValueError(
                'With correction="none" each column has its own false alarms, so a '
                'monitor could promise nothing. Use "holm" or "fdr".'
            )

    def __sklearn_tags__(self) -> Tags:
        return get_tags(DriftDetector())
