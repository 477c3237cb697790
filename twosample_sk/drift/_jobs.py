"""What the command needs of a monitor, beyond its public methods."""

from ..data import Data
from ._monitor import DriftMonitor
from ._period_watch import PeriodWatch
from .report import DriftReport


def name_source(monitor: DriftMonitor, file: str) -> None:
    """Say which file the reference came from."""
    monitor._source = file


def exclusions_of(monitor: DriftMonitor) -> dict[str, str]:
    """Return the note of each label that has been set aside."""
    watch = monitor._watch
    return dict(watch.ledger.excluded) if isinstance(watch, PeriodWatch) else {}


def update_from_file(
    monitor: DriftMonitor,
    X: Data,
    label: str | None,
    replaces: bool,
    until: str | None,
    file: str,
) -> tuple[DriftReport, bool]:
    """Also say whether the monitor has changed. Periods up to `until` are due."""
    before = monitor._watch.mark(), monitor.detector_._timeline
    report = monitor._update(X, label, replaces, until, file)
    return report, before != (monitor._watch.mark(), monitor.detector_._timeline)
