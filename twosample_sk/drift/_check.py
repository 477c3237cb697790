"""One check of a batch against the reference."""

import math
import zlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tqdm import tqdm

from ..core._stock_pipeline import final_step
from ..core._types import Floats
from ..methods.transformation import TransformationTest
from ..resampling._workers import run_in_parallel, run_small_job
from ._batch import Batch
from ._corrections import JOINT_SHARE, adjust
from ._histograms import histogram, numeric_histogram
from ._joint import Joint
from ._kinds import Column
from ._pvalues import Budget, column_pvalue
from ._reasons import reason
from ._report import NO_DRIFT, ColumnReport, DriftReport
from ._tally import Tally
from ._values import Numbers, Values

_SMALL_ROWS = 100_000
_HOW_TO_TEST = "To test a skipped column, name it in categorical or column_tests."


@dataclass(frozen=True)
class Check:
    """A detector's settings. `n_checks` is how many checks share `alpha`."""

    alpha: float
    correction: str
    min_effect: float
    tests: dict[Hashable, Any]
    joint_test: Any
    max_joint_rows: int
    library: str | None
    seed: int
    n_checks: int
    n_jobs: int | None
    verbose: int

    def run(self, columns: list[Column], n_reference: int, batch: Batch) -> DriftReport:
        tested = [column for column in columns if column.values is not None]
        joint = self._joint(tested, n_reference, batch)
        corrected = self.correction != "none"
        joint_share = JOINT_SHARE if corrected else 1
        share = 1 - JOINT_SHARE if corrected and joint else 1
        level = self.alpha / self.n_checks * share / (len(tested) if corrected else 1)

        jobs = [
            (
                *batch.job(column),
                self._budget(column.name, level),
                self.tests.get(column.name),
            )
            for column in tested
        ]
        small = n_reference + batch.n_rows < _SMALL_ROWS
        run = run_small_job if small else run_in_parallel
        outcomes = run(_test_column, jobs, self.n_jobs)
        progress = tqdm(
            outcomes, total=len(jobs), unit=" columns", disable=not self.verbose
        )
        tallies, pvalues = zip(*progress, strict=True)
        adjusted = adjust(np.array(pvalues), self.correction) * self.n_checks / share
        reports = {
            column.name: self._column_report(
                column, batch, tally, pvalue, min(1.0, float(a))
            )
            for column, tally, pvalue, a in zip(
                tested, tallies, pvalues, adjusted, strict=True
            )
        }
        ranked = dict(sorted(reports.items(), key=lambda pair: _rank(pair[1])))
        for column in columns:
            if column.values is None:
                text = f"skipped: {column.why_skipped}"
                ranked[column.name] = ColumnReport(
                    "skipped", None, None, None, False, text
                )

        alarmed = {name for name, report in reports.items() if report.drifted}
        together = self._joint_report(joint, joint_share, alarmed) if joint else None
        everything = [*reports.values(), *([together] if together else [])]
        notes = [_HOW_TO_TEST] * (len(tested) < len(columns))
        if _log_splits(n_reference, batch.n_rows) < -math.log(level / 20):
            notes.append(
                "With so few rows, even a large change cannot reach this level."
            )
        return DriftReport(
            drifted=any(report.drifted for report in everything),
            pvalue=min(report.adjusted_pvalue or 1.0 for report in everything),
            columns=ranked,
            joint=together,
            alpha=self.alpha,
            correction=self.correction,
            min_effect=self.min_effect,
            n_reference=n_reference,
            n_batch=batch.n_rows,
            extra_columns=batch.extra_columns,
            notes=(*notes, *batch.notes),
        )

    def _budget(self, purpose: object, level: float) -> Budget:
        # By name, so that a column's p-value does not depend on its neighbours' order.
        return Budget(level, self.seed << 32 | zlib.crc32(ascii(str(purpose)).encode()))

    def _verdict(self, adjusted: float, effect: float) -> tuple[bool, list[str]]:
        """Return whether it drifted and, if it did not, the words for that."""
        if adjusted > self.alpha:
            return False, [NO_DRIFT]
        large = effect >= self.min_effect
        return large, [] if large else ["significant, but below min_effect"]

    def _column_report(
        self, column: Column, batch: Batch, tally: Tally, pvalue: float, adjusted: float
    ) -> ColumnReport:
        drifted, words = self._verdict(adjusted, tally.effect)
        assert column.values is not None
        sides = column.values, batch.values(column)
        words += reason(tally, *sides, significant=adjusted <= self.alpha)
        picture = histogram(tally, *sides, str(column.name)) if drifted else None
        text = "; ".join(words)
        return ColumnReport(
            column.kind, pvalue, adjusted, tally.effect, drifted, text, picture
        )

    def _joint(
        self, tested: list[Column], n_reference: int, batch: Batch
    ) -> Joint | None:
        # A column that is allowed a shift or a new scale would set this off.
        numeric = [
            c
            for c in tested
            if c.kind == "numeric"
            and not isinstance(final_step(self.tests.get(c.name)), TransformationTest)
        ]
        if self.joint_test is None or len(numeric) < 2:
            return None
        rng = self._budget("joint rows", 1).rng("rows")
        sides: list[list[Any]] = [
            [c.values for c in numeric],
            list(map(batch.values, numeric)),
        ]
        x, y = (_some_rows(side, self.max_joint_rows, rng) for side in sides)
        notes = []
        if (len(x), len(y)) != (n_reference, batch.n_rows):
            notes.append(f"on a random subset of {len(x):,} + {len(y):,} rows")
        default = isinstance(self.joint_test, str)
        return Joint.of(x, y, [c.name for c in numeric], notes, capped=default)

    def _joint_report(
        self, joint: Joint, share: float, alarmed: set[Hashable]
    ) -> ColumnReport:
        level = self.alpha * share / self.n_checks
        # Once a column has alarmed, the verdict is in: deep resampling adds nothing.
        budget = self._budget("joint test", level)
        budget = replace(budget, shallow=bool(alarmed), n_jobs=self.n_jobs)
        test = None if isinstance(self.joint_test, str) else self.joint_test
        pvalue, feature = joint.test(test, budget, self.library)
        adjusted = min(1.0, pvalue * self.n_checks / share)
        effect = feature.tally.distance
        drifted, words = self._verdict(adjusted, effect)
        if adjusted <= self.alpha:
            words.append(joint.reason(alarmed))
        before, after = map(Numbers, np.split(feature.values, [feature.n_x]))
        picture = numeric_histogram(before, after, feature.title) if drifted else None
        text = "; ".join([*words, *joint.notes])
        return ColumnReport("joint", pvalue, adjusted, effect, drifted, text, picture)


def _test_column(
    reference: Values, batch: Values, tally: Tally | None, budget: Budget, test: Any
) -> tuple[Tally, float]:
    tally = tally or Tally.of(reference, batch)

    def samples() -> list[Floats]:
        if isinstance(reference, Numbers) and isinstance(batch, Numbers):
            return [reference.known()[:, None], batch.known()[:, None]]
        return [
            np.repeat(np.arange(float(len(counts))), counts)[:, None]
            for counts in Tally.of(reference, batch).counts
        ]

    return tally, column_pvalue(tally, budget, test, samples)


def _some_rows(columns: list[Any], most: int, rng: np.random.Generator) -> Floats:
    n_rows = len(columns[0])
    rows = rng.choice(n_rows, most, replace=False) if n_rows > most else slice(None)
    return np.column_stack([column.values[rows] for column in columns])


def _rank(report: ColumnReport) -> tuple[bool, float, float]:
    effect, pvalue = -(report.effect or 0), report.pvalue or 1
    return (False, effect, pvalue) if report.drifted else (True, pvalue, effect)


def _log_splits(n_x: int, n_y: int) -> float:
    return math.lgamma(n_x + n_y + 1) - math.lgamma(n_x + 1) - math.lgamma(n_y + 1)
