"""A monitor's history."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..drift import DriftMonitor
from ..drift.report import STATES, DriftReport, History, Track
from ._display import BLUE, GREY, ORANGE, Display, fitted, legend_above, literal

# One overwhelming batch must not flatten the others.
_SMALLEST_SHOWN = 1e-12
_MOST_ROWS, _MOST_COURSES = 20, 3
_COLOURS = "#e3e9f0", "#f0c15a", ORANGE


@dataclass(eq=False)
class MonitorDisplay(Display):
    """A monitor's history: its verdict, its columns against time, and their courses.

    `ax_` has the p-value of each batch. Given an `ax`, only that is drawn.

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

    def _size(self) -> tuple[float, float]:
        return 8.0, sum(self._heights()) + 0.6

    def _heights(self) -> list[float]:
        tracks = History(self.history, self.horizon).tracks
        return [
            2.4,
            0.6 + 0.2 * min(len(tracks), _MOST_ROWS),
            *[1.3] * len(_drawn(tracks)),
        ]

    def _axes(self, ax: Any) -> list[Any]:
        (first,) = super()._axes(ax)
        if ax is not None:
            return [first]
        figure, heights = first.figure, self._heights()
        first.remove()
        return list(figure.subplots(len(heights), sharex=True, height_ratios=heights))

    def _draw(self, *axes: Any) -> None:
        history = History(self.history, self.horizon)
        self._pvalues(axes[0])
        if len(axes) > 1:
            axes[0].figure.suptitle(literal(history.verdict()[0], 80), weight="bold")
            _grid(axes[1], history.tracks[:_MOST_ROWS])
        for ax, track in zip(axes[2:], _drawn(history.tracks), strict=False):
            _course(ax, track)
        for ax in axes:
            ax.set_xlabel(history.noun.capitalize(), visible=ax is axes[-1])
        if any(report.label for report in self.history):
            places = np.unique(np.linspace(0, len(self.history) - 1, 5).astype(int))
            axes[-1].set_xticks(
                places + 1, [literal(history.labels[k], 16) for k in places]
            )

    def _pvalues(self, ax: Any) -> None:
        alpha = self.history[-1].alpha
        numbers = np.arange(1, len(self.history) + 1)
        pvalues = np.clip(
            [report.pvalue for report in self.history], _SMALLEST_SHOWN, 1
        )
        alarms = np.array([report.drifted for report in self.history])
        ax.plot(numbers, pvalues, color=GREY, linewidth=0.8)
        ax.plot(
            numbers[~alarms], pvalues[~alarms], "o", color=BLUE, ms=3, label="quiet"
        )
        ax.plot(
            numbers[alarms], pvalues[alarms], "^", color=ORANGE, ms=6, label="alarm"
        )
        ax.axhline(alpha, color="black", linestyle="--", label=f"alpha = {alpha:g}")
        if len(numbers) > self.horizon:
            ax.axvline(self.horizon + 0.5, color=GREY, linestyle=":", label="horizon")
        ax.set(yscale="log", ylim=(3, min(pvalues.min(), alpha) / 10), xlabel="Batch")
        ax.set_ylabel(f"Adjusted p-value,\ndown to {_SMALLEST_SHOWN:g}")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(ax, f"{alarms.sum()} of {len(numbers)} batches drifted", 4)


def _drawn(tracks: list[Track]) -> list[Track]:
    return [track for track in tracks if any(track.measures)][:_MOST_COURSES]


def _grid(ax: Any, tracks: list[Track]) -> None:
    for state, (name, colour) in enumerate(zip(STATES, _COLOURS, strict=True)):
        for row, track in enumerate(tracks):
            spans = [(k + 0.5, 1) for k, own in enumerate(track.states) if own == state]
            label = None if row else name
            ax.broken_barh(
                spans,
                (row - 0.4, 0.8),
                color=colour,
                linewidth=0,
                antialiased=False,
                label=label,
            )
    ax.set_yticks(range(len(tracks)), [literal(track.name, 22) for track in tracks])
    ax.set_ylim(len(tracks) - 0.5, -0.5)
    legend_above(ax, "Columns over time")


def _course(ax: Any, track: Track) -> None:
    figures = [(m.value, m.low, m.high) if m else (np.nan,) * 3 for m in track.measures]
    (values, lows, highs), states = np.array(figures).T, np.array(track.states)
    numbers, last = (
        np.arange(1, len(states) + 1),
        list(filter(None, track.measures))[-1],
    )
    ax.fill_between(
        numbers, lows, highs, step="mid", color=BLUE, alpha=0.2, linewidth=0
    )
    ax.plot(numbers, values, color="black", linewidth=0.8)
    for state in 1, 2:
        ax.plot(
            numbers[states == state],
            values[states == state],
            "o",
            ms=3,
            color=_COLOURS[state],
        )
    ax.yaxis.set_major_formatter(lambda value, _: last.shown(value))
    title = f"{literal(track.name)}: {literal(last.title, 45)}, with its ordinary band"
    ax.set_title(title, loc="left", fontsize="medium")
