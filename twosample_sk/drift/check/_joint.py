"""The numeric columns together, which catches what no column shows alone."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from sklearn.pipeline import Pipeline

from ...core.cells import pool_into_cells
from ...core.estimators import final_step
from ...data import Data, Floats, Integers
from ...designs import Design
from ...effects import Regions, describe, diagnose
from ...engines.neighbours import residuals
from ...engines.omnibus import row_scores
from ...meta import AggregatedTest
from ..columns import Along
from ..report import SHOWN_ROWS
from ._budget import Budget, Evidence
from ._pvalues import default_evidence

_MAX_COLUMNS = 50


@dataclass(frozen=True, eq=False)
class Joint:
    """Pooled rows without gaps, the reference's first. `notes` says what was cut."""

    rows: Floats
    n_x: int
    names: list[Hashable]
    notes: tuple[str, ...]
    positions: Integers | None = None  # of its rows in the batch

    @classmethod
    def of(
        cls, x: Floats, y: Floats, names: list[Hashable], notes: list[str], capped: bool
    ) -> "Joint | None":
        """Return None unless at least two columns vary."""
        rows = np.vstack([x, y])
        known = np.isfinite(rows)
        for column, present in zip(rows.T, known.T, strict=True):
            column[~present] = np.median(column[present]) if present.any() else 0
        kept = np.flatnonzero(np.ptp(rows, axis=0) > 0)
        if len(kept) < 2:
            return None
        if not capped:  # the user's pipeline may count on every column
            kept = np.arange(len(names))
        elif len(kept) > _MAX_COLUMNS:
            notes = [
                *notes,
                f"on the {_MAX_COLUMNS} most correlated of {len(kept)} columns",
            ]
            ties = np.abs(np.corrcoef(row_scores(rows[:, kept]).T) - np.eye(len(kept)))
            kept = np.sort(
                kept[np.argsort(-ties.max(axis=0), kind="stable")[:_MAX_COLUMNS]]
            )
        return cls(rows[:, kept], len(x), [names[k] for k in kept], tuple(notes))

    def test(
        self, own_test: Any, budget: Budget, library: str | None
    ) -> tuple[Evidence, Along]:
        """Also return the feature along which the tables differ most."""
        feature = self._best_feature()
        if own_test is None:
            evidence = default_evidence(
                feature.bound(),
                AggregatedTest(n_jobs=budget.n_jobs),
                lambda: Design(*pool_into_cells(*self._sides)),
                budget,
            )
            return evidence, feature
        test = final_step(budget.fit(own_test, *self.samples(own_test, library)))
        if not isinstance(own_test, Pipeline) and hasattr(test, "direction_"):
            along = self.rows @ test.direction_
            feature = Along("the direction that the test found", along, self.n_x, 1)
        return budget.calibrate(test, test.observation_), feature

    def samples(self, own_test: Any, library: str | None) -> list[Data]:
        """Return the two samples, with their column names for a pipeline."""
        frames = isinstance(own_test, Pipeline) and library is not None
        return [self._frame(part, library) if frames else part for part in self._sides]

    def reason(self, drifted: Collection[Hashable]) -> tuple[str, bool]:
        """Also say whether it goes beyond the `drifted` columns' own changes."""
        findings = diagnose(*self._sides, regions=None if drifted else self._regions)
        # A column's own fault, or the filling of its gaps, also weakens its relations.
        relations = [
            finding
            for finding in findings
            if finding.kind == "dependence"
            and not any(self.names[column] in drifted for column in finding.columns)
        ]
        if drifted and not relations:
            return "may follow from the drift in single columns", False
        return describe(relations or findings, self.names, "the batch", True), True

    def unusual_rows(self) -> tuple[int, ...]:
        rows = self._regions.unusual_rows(SHOWN_ROWS)
        return tuple(
            (rows if self.positions is None else self.positions[rows]).tolist()
        )

    @property
    def _sides(self) -> tuple[Floats, Floats]:
        return self.rows[: self.n_x], self.rows[self.n_x :]

    @cached_property
    def _regions(self) -> Regions:
        return Regions.of(*self._sides)

    def _frame(self, rows: Floats, library: Any) -> Any:
        columns: dict[Any, Floats] = dict(zip(self.names, rows.T, strict=True))
        return nw.from_dict(columns, backend=library).to_native()

    def _best_feature(self) -> Along:
        """Choose among the columns, their products, and the rows' radius and misfit."""
        scores, n_rows = row_scores(self.rows), len(self.rows)
        signs = np.where(
            np.arange(n_rows) < self.n_x, 1 / self.n_x, 1 / (self.n_x - n_rows)
        )
        means = scores.T @ scores / n_rows
        variances = np.square(scores).T @ np.square(scores) / n_rows - means**2
        products = np.abs((scores.T * signs) @ scores) / np.sqrt(variances + 1e-9)
        first, second = np.unravel_index(products.argmax(), products.shape)
        shifts = np.abs(signs @ scores)
        radius = np.sum(
            scores @ np.linalg.pinv(means, 1e-9, hermitian=True) * scores, axis=1
        )
        misfit = residuals(scores, np.ones(n_rows, dtype=np.int64)).max(axis=1)
        far = 1.0 * (misfit > np.quantile(misfit, 0.95))
        one, other = repr(self.names[first]), repr(self.names[second])
        _, title, values = max(
            [
                (
                    products.max(),
                    f"the product of the normal scores of {one} and {other}",
                    scores[:, first] * scores[:, second],
                ),
                (
                    shifts.max(),
                    f"the normal score of {self.names[shifts.argmax()]!r}",
                    scores[:, shifts.argmax()],
                ),
                (
                    abs(signs @ radius) / (radius.std() + 1e-9),
                    "the distance from the centre",
                    np.sqrt(radius.clip(0)),
                ),
                (
                    abs(signs @ far) / (far.std() + 1e-9),
                    "the largest gap between a value and what the others predict",
                    misfit,
                ),
            ],
            key=lambda candidate: candidate[0],
        )
        n_columns = len(self.names)
        return Along(
            title, values.round(9), self.n_x, n_columns * (n_columns + 3) // 2 + 2
        )
