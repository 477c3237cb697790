"""A fitted reference against one batch, or against the last few together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.runtime import stream
from ..data import Data
from ._reading import Reading, read
from .check import Batch, Check
from .columns import Column, Layout
from .periods import WHOLE, PeriodCheck, Stretch, Timeline, joined
from .report import Anomaly, DriftReport

_Reports = tuple[DriftReport, dict[int, DriftReport]]


@dataclass(frozen=True, eq=False)
class Comparison:
    """With a `timeline` it compares periods, and without one rows."""

    settings: Check
    columns: list[Column]
    layout: Layout
    n_reference: int
    timeline: Timeline | None
    advice: str

    @property
    def tested(self) -> list[Column]:
        return [column for column in self.columns if not column.is_skipped]

    def check(self, X: Data) -> DriftReport:
        return self.reports(self.read(X, 0, keep=False), [], [], 1, 0)[0]

    def read(self, X: Data, number: int, keep: bool) -> Reading:
        seed = self.settings.seed
        own, fixed = (
            np.random.default_rng(stream(*each))
            for each in ((seed + number, "partitions"), (seed, "batch rows"))
        )
        return read(X, self.layout, self.columns, self.timeline, keep, own, fixed)

    def reports(
        self,
        reading: Reading,
        earlier: Sequence[Stretch],
        windows: Sequence[int],
        horizon: int,
        number: int,
        rolling: bool = False,
    ) -> _Reports:
        """Return the report of the batch alone, and one for each number of batches.

        A window that is longer than the history so far takes all of that.
        """
        n_checks = horizon * max(1, len(windows))
        settings = replace(
            self.settings, seed=self.settings.seed + number, n_checks=n_checks
        )
        sizes = sorted({min(size, len(earlier) + 1) for size in windows})
        stretches = [*earlier, reading.stretch] if reading.stretch else []
        if self.timeline is None:
            own = settings.run(self.n_reference, reading.batch)
            found = {
                n: own if n == 1 else self._of_rows(settings, stretches[-n:])
                for n in sizes
            }
            notes = [self.advice] * bool(self.advice)
        else:
            own, found = self._of_periods(
                settings, reading.batch, stretches, sizes, rolling
            )
            notes = [*reading.notes, *self.timeline.notes]
            if stretches[-1].span != WHOLE:  # an early run, or an outage
                part = Anomaly(
                    None, "part of a period", f"the batch has only {reading.label}"
                )
                own = replace(own, anomalies=(part, *own.anomalies))
        return replace(own, label=reading.label, notes=(*notes, *own.notes)), found

    def _of_rows(self, settings: Check, stretches: Sequence[Stretch]) -> DriftReport:
        columns, values = [], {}
        for column in self.tested:
            parts = [
                column.values,
                *(stretch.values[column.name] for stretch in stretches),
            ]
            reference, values[column.name] = joined(column, parts)
            columns.append(replace(column, values=reference))
        n_rows = sum(len(stretch.period_of) for stretch in stretches)
        batch = Batch(columns, values, n_rows, np.empty(0, dtype=np.int64), (), ())
        return replace(settings, seed=settings.seed << 16 | len(stretches)).run(
            self.n_reference, batch
        )

    def _of_periods(
        self,
        settings: Check,
        batch: Batch,
        stretches: list[Stretch],
        sizes: list[int],
        rolling: bool,
    ) -> _Reports:
        assert self.timeline is not None
        values = {column.name: column.values for column in self.tested}
        reference = replace(self.timeline.reference, values=values)
        count, longest = len(reference.labels), max(sizes, default=1)
        past, recent = (
            [reference, *stretches[:-longest] * rolling],
            stretches[-longest:],
        )
        # Of all that came before the longest window, the last so many periods.
        surplus = sum(len(stretch.labels) for stretch in past) - count
        for index, stretch in enumerate(past):
            if surplus > 0:
                past[index] = stretch.only(np.arange(len(stretch.labels)) >= surplus)
                surplus -= len(stretch.labels)
        check = PeriodCheck(
            settings, self.tested, [*past, *recent], batch, self.timeline.calendar.noun
        )
        ends = count + np.cumsum([0, *(len(stretch.labels) for stretch in recent)])

        def report(size: int, n_checks: int) -> DriftReport:
            return check.report(
                np.arange(ends[-1 - size], ends[-1]), np.arange(count), n_checks
            )

        found = {size: report(size, settings.n_checks) for size in sizes}
        return check.with_facts(report(1, 1)), found
