"""A detector that keeps one false-alarm rate over many batches."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from ..core.estimators import check_choice, check_integer
from ..core.runtime import write_atomically
from ..data import Data, spelled, store_feature_names
from ._comparison import Comparison
from ._detector import DriftDetector
from ._replay import each_period
from .periods import WHOLE, Stretch
from .report import DriftReport, History, history_page
from .storage import (
    read_archive,
    restore_report,
    restore_stretch,
    stretch_state,
    write_archive,
)
from .windows import dated, merged, period_windows, row_windows

_SMALL_REFERENCE = (
    "The reference is smaller than the batch. Its own accidents then count in "
    "every check, so false alarms come in runs. Use a larger reference."
)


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
    lookback : int or "auto", default="auto"
        The most batches that are weighed together, so that a small, lasting change
        adds up to an alarm. "auto" is 1 if the detector has no `time`, and otherwise
        enough to reach an alarm: usually 8.
    reference : {"fixed", "rolling"}, default="fixed"
        "rolling" needs a `time`. It compares with as many periods as were fitted, those
        just before the longest window, so that slow change becomes the new normal.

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

    # For an older pickle.
    lookback: int | str = "auto"
    reference = "fixed"
    _recent: Sequence[Stretch] = ()
    _digests: Mapping[str, str] = MappingProxyType({})
    _source: str | None = None

    def __init__(
        self,
        detector: DriftDetector | None = None,
        horizon: int = 100,
        lookback: int | str = "auto",
        reference: str = "fixed",
    ) -> None:
        self.detector = detector
        self.horizon = horizon
        self.lookback = lookback
        self.reference = reference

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
        comparison = detector._comparison()
        n_checks = int(self.horizon) * len(self._windows(comparison))
        if comparison.timeline is None:
            replace(comparison.settings, n_checks=n_checks).rehearse(comparison.columns)
        self._store(detector, [])
        self._recent, self._digests, self._source = [], {}, None
        return self

    def update(self, X: Data, label: Any = None) -> DriftReport:
        """Check the next batch, and add its report to the history.

        Parameters
        ----------
        X : data frame, array, dict of columns, or list of dicts
            The batch. After an error the monitor is as it was.
        label : str, date or the like, default=None
            The batch's name. None is its period, if it has one. Repeating a label with
            the same rows returns the stored report, and with other rows is an error.

        Returns
        -------
        DriftReport
        """
        return self._update(X, label)

    def replay(self, X: Data) -> list[DriftReport]:
        """Update with each period of some later rows, in order of time.

        Parameters
        ----------
        X : data frame, array, dict of columns, or list of dicts
            Rows with the detector's `time`, in any order. A last period that is only
            part-finished is left out, with a warning.

        Returns
        -------
        list of DriftReport
        """
        check_is_fitted(self)
        return [
            self._update(rows, None)
            for rows in each_period(X, self.detector_._comparison())
        ]

    def to_frame(self, library: str | None = None) -> Any:
        """Return the history, with one row for each batch.

        Parameters
        ----------
        library : {"pandas", "polars", "pyarrow"}, default=None
            None is the first of these that is installed.
        """
        return history_of(self).frame(library)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the history as one page, with pictures, that needs no network.

        Parameters
        ----------
        path : str or path, default=None
            A file to write it to as well.
        """
        page = history_page(history_of(self))
        if path is not None:
            write_atomically(Path(path), page.encode())
        return page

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
            "lookback": self.lookback,
            "reference": self.reference,
            "recent": [stretch_state(s, self.detector_._columns) for s in self._recent],
            "digests": dict(self._digests),
            "source": self._source,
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
            # Version 1 has none of these.
            monitor.lookback = state.get("lookback", cls.lookback)
            monitor.reference = state.get("reference", cls.reference)
            columns = monitor.detector_._columns
            monitor._recent = [
                restore_stretch(s, columns) for s in state.get("recent", ())
            ]
            monitor._digests, monitor._source = (
                state.get("digests", {}),
                state.get("source"),
            )
            return monitor

        return read_archive(path, "DriftMonitor", restore)

    def _update(self, X: Data, label: Any, file: str | None = None) -> DriftReport:
        """A `file` without a label or a period is known by its name and its content."""
        check_is_fitted(self)
        self._check_parameters(self.detector_)
        comparison = self.detector_._comparison()
        windows, rolling = self._windows(comparison), self.reference == "rolling"
        number, horizon = len(self.history_) + 1, int(self.horizon)
        keep = windows[-1] > 1 or label is not None or file is not None
        reading = comparison.read(X, number, keep)
        name = reading.label if label is None else spelled(label)
        name = name or (file and f"{file} ({reading.digest[:8]})")
        if name is not None and name in self._digests:
            return self._repeated(name, reading.digest)

        earlier = list(self._recent)
        if (
            earlier
            and reading.stretch
            and earlier[-1].span != WHOLE
            and earlier[-1].labels[0] in reading.stretch.labels
        ):
            del earlier[-1]  # the first part of a period that has now come again
        own, found = comparison.reports(
            reading, earlier, windows, horizon, number, rolling
        )
        sources = (self._source or "the reference", file) if file else ()
        report = replace(own, label=name, sources=sources)
        if comparison.timeline or windows[-1] > 1:
            report = merged(report, found)
        report = dated(report, self.history_, windows[-1]) if report.drifted else report
        notes = self._notes(
            number,
            windows,
            comparison.timeline is None and report.n_batch > 1.1 * report.n_reference,
        )

        if reading.stretch and (comparison.timeline or windows[-1] > 1):
            n_kept = windows[-1] - 1
            if rolling and comparison.timeline:
                n_kept += len(comparison.timeline.reference.labels)
            self._recent = [*earlier, reading.stretch][-n_kept:] if n_kept else []
        if name is not None:
            self._digests = {**self._digests, name: reading.digest}
        self.history_.append(replace(report, notes=(*report.notes, *notes)))
        return self.history_[-1]

    def _repeated(self, label: str, digest: str) -> DriftReport:
        if digest != self._digests[label]:
            raise ValueError(
                f"The batch {label!r} has been checked already, with other rows. Give "
                "this one another label."
            )
        return next(report for report in self.history_ if report.label == label)

    def _notes(self, number: int, windows: list[int], outgrown: bool) -> list[str]:
        horizon = int(self.horizon)
        note = f"Batch {number:,}. P-values allow for a horizon of {horizon:,} batches."
        if number > horizon:
            note += (
                f" It has passed, and each further {horizon:,} add up to alpha to the "
                "chance of a false alarm. Fit again to start a new horizon."
            )
            warnings.warn(note, stacklevel=4)
        if outgrown and number == 1:
            warnings.warn(_SMALL_REFERENCE, stacklevel=4)
        sizes = " and ".join(map(str, windows)).replace(" and", ",", len(windows) - 2)
        together = [f"The last {sizes} batches are weighed together."] * (
            windows[-1] > 1
        )
        return [*[_SMALL_REFERENCE] * outgrown, *together, note]

    def _windows(self, comparison: Comparison) -> list[int]:
        if comparison.timeline is None:
            return row_windows(self.lookback)
        level = comparison.settings.alpha / self.horizon
        return period_windows(
            self.lookback, len(comparison.timeline.reference.labels), level
        )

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
        check_integer("lookback", self.lookback, 1, 1000, also=("auto",))
        check_choice("reference", self.reference, ("fixed", "rolling"))
        if self.reference == "rolling" and detector.time is None:
            raise ValueError(
                'reference="rolling" moves by whole periods. Give the detector a time.'
            )
        if detector.correction == "none":
            raise ValueError(
                'With correction="none" each column has its own false alarms, so a '
                'monitor could promise nothing. Use "holm" or "fdr".'
            )

    def __sklearn_tags__(self) -> Tags:
        return get_tags(DriftDetector())


def history_of(monitor: DriftMonitor) -> History:
    check_is_fitted(monitor)
    timeline = monitor.detector_._timeline
    about = (
        timeline.notes[0]
        if timeline
        else f"The reference has {monitor.detector_.n_reference_:,} rows."
    )
    about += f" It came from {monitor._source}." * bool(monitor._source)
    about += " It rolls on with the batches." * (monitor.reference == "rolling")
    return History(list(monitor.history_), int(monitor.horizon), about)


def name_source(monitor: DriftMonitor, file: str) -> None:
    """Say which file the reference came from."""
    monitor._source = file


def update_from_file(
    monitor: DriftMonitor, X: Data, label: str | None, file: str
) -> DriftReport:
    return monitor._update(X, label, file)
