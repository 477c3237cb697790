"""A drift report's columns, and a monitor's history."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.estimators import check_integer
from ..data import Data
from ..drift import DriftDetector, DriftMonitor
from ..drift.report import DriftReport, summarise
from ._display import BLUE, GREY, ORANGE, Display, fitted, legend_above, literal

# One overwhelming batch must not flatten the others.
_SMALLEST_SHOWN = 1e-12
_BARS = {
    True: {"color": ORANGE, "hatch": "//", "edgecolor": "white", "label": "drifted"},
    False: {"color": GREY, "label": "not flagged"},
}


@dataclass(eq=False)
class DriftReportDisplay(Display):
    """The effect in each column of a drift report, the worst first.

    Parameters
    ----------
    report : DriftReport
    max_columns : int, default=20
        The most bars to draw.
    """

    report: DriftReport
    max_columns: int = 20

    @classmethod
    def from_report(
        cls, report: DriftReport, *, max_columns: int = 20, ax: Any = None
    ) -> "DriftReportDisplay":
        """Draw a report, on `ax` if that is given."""
        check_integer("max_columns", max_columns, 1)
        return cls(report, max_columns).plot(ax)

    @classmethod
    def from_estimator(
        cls, estimator: DriftDetector, X: Data, *, max_columns: int = 20, ax: Any = None
    ) -> "DriftReportDisplay":
        """Check the batch X with a fitted `DriftDetector`, and draw the report."""
        report = fitted(estimator, DriftDetector, cls).check(X)
        return cls.from_report(report, max_columns=max_columns, ax=ax)

    def _tested(self) -> list[tuple[str, Any]]:
        return [
            pair for pair in summarise(self.report).rows if pair[1].effect is not None
        ]

    def _size(self) -> tuple[float, float]:
        return 6.4, 1.6 + 0.27 * min(len(self._tested()), self.max_columns)

    def _draw(self, *axes: Any) -> None:
        (ax,), tested = axes, self._tested()
        names, rows = zip(*tested[: self.max_columns], strict=True)
        for drifted, style in _BARS.items():
            if places := [k for k, row in enumerate(rows) if row.drifted == drifted]:
                ax.barh(places, [rows[k].effect for k in places], **style)
        if self.report.min_effect:
            ax.axvline(
                self.report.min_effect,
                color="black",
                linestyle="--",
                label="min_effect",
            )
        ax.set_yticks(range(len(rows)), list(map(literal, names)))
        ax.set(
            xlabel="Effect, from 0 (alike) to 1 (no overlap)",
            ylim=(len(rows) - 0.4, -0.6),
        )
        ax.set_ylabel("Column" + f" (worst {len(rows)})" * (len(rows) < len(tested)))
        legend_above(ax, summarise(self.report).headline)


@dataclass(eq=False)
class MonitorDisplay(Display):
    """The p-value of each batch that a monitor has seen.

    Parameters
    ----------
    history : list of DriftReport
    horizon : int
    """

    history: list[DriftReport]
    horizon: int

    @classmethod
    def from_estimator(
        cls, estimator: DriftMonitor, *, ax: Any = None
    ) -> "MonitorDisplay":
        """Draw a `DriftMonitor` that has seen a batch, on `ax` if that is given."""
        monitor = fitted(estimator, DriftMonitor, cls)
        if not monitor.history_:
            raise ValueError("The monitor has seen no batch yet. Call update first.")
        return cls(list(monitor.history_), monitor.horizon).plot(ax)

    def _draw(self, *axes: Any) -> None:
        (ax,), alpha = axes, self.history[-1].alpha
        numbers = np.arange(1, len(self.history) + 1)
        pvalues = np.clip(
            [report.pvalue for report in self.history], _SMALLEST_SHOWN, 1
        )
        alarms = np.array([report.drifted for report in self.history])
        ax.plot(numbers, pvalues, color=GREY, linewidth=0.8)
        ax.plot(numbers[~alarms], pvalues[~alarms], "o", color=BLUE, label="quiet")
        ax.plot(
            numbers[alarms], pvalues[alarms], "^", color=ORANGE, ms=8, label="alarm"
        )
        ax.axhline(alpha, color="black", linestyle="--", label=f"alpha = {alpha:g}")
        if len(numbers) > self.horizon:
            ax.axvline(self.horizon + 0.5, color=GREY, linestyle=":", label="horizon")
        ax.set(yscale="log", ylim=(3, min(pvalues.min(), alpha) / 10), xlabel="Batch")
        ax.set_ylabel(f"Adjusted p-value, down to {_SMALLEST_SHOWN:g}")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(ax, f"{alarms.sum()} of {len(numbers)} batches drifted", 4)
