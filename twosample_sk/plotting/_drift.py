"""A drift report's columns."""

from dataclasses import dataclass
from typing import Any

from ..core.estimators import check_integer
from ..data import Data
from ..drift import DriftDetector
from ..drift.report import DriftReport, summarise
from ._display import GREY, ORANGE, Display, fitted, legend_above, literal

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
