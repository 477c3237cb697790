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
from ...data import Data, Floats, Numbers
from ...designs import Design
from ...effects import describe, diagnose
from ...engines.omnibus import row_scores
from ...meta import AggregatedTest
from ..columns import Numeric, Tally
from ..report import Histogram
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
    ) -> tuple[Evidence, "Feature"]:
        """Also return the feature along which the tables differ most."""
        feature = self._best_feature()
        if own_test is None:
            x, y = np.split(self.rows, [self.n_x])
            evidence = default_evidence(
                feature.bound(),
                AggregatedTest(n_jobs=budget.n_jobs),
                lambda: Design(*pool_into_cells(x, y)),
                budget,
            )
            return evidence, feature
        test = final_step(budget.fit(own_test, *self.samples(own_test, library)))
        if not isinstance(own_test, Pipeline) and hasattr(test, "direction_"):
            along = self.rows @ test.direction_
            feature = Feature("the direction that the test found", along, self.n_x, 1)
        return budget.calibrate(test, test.observation_), feature

    def samples(self, own_test: Any, library: str | None) -> list[Data]:
        """Return the two samples, with their column names for a pipeline."""
        frames = isinstance(own_test, Pipeline) and library is not None
        parts = np.split(self.rows, [self.n_x])
        return [self._frame(part, library) if frames else part for part in parts]

    def reason(self, drifted: Collection[Hashable]) -> str:
        """`drifted` names the columns that changed by themselves."""
        findings = diagnose(self.rows[: self.n_x], self.rows[self.n_x :])
        # A column's own fault, or the filling of its gaps, also weakens its relations.
        relations = [
            finding
            for finding in findings
            if finding.kind == "dependence"
            and not any(self.names[column] in drifted for column in finding.columns)
        ]
        if drifted and not relations:
            return "may follow from the drift in single columns"
        return describe(relations or findings, self.names, "the batch")

    def _frame(self, rows: Floats, library: Any) -> Any:
        columns: dict[Any, Floats] = dict(zip(self.names, rows.T, strict=True))
        return nw.from_dict(columns, backend=library).to_native()

    def _best_feature(self) -> "Feature":
        """Choose among the columns, their products, and the rows' radius."""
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
            ],
            key=lambda candidate: candidate[0],
        )
        n_columns = len(self.names)
        return Feature(
            title, values.round(9), self.n_x, n_columns * (n_columns + 3) // 2 + 1
        )


@dataclass(frozen=True, eq=False)
class Feature:
    """One value for each pooled row, chosen from `n_rivals` that ignore the labels."""

    title: str
    values: Floats
    n_x: int
    n_rivals: int

    @cached_property
    def tally(self) -> Tally:
        return Numeric().tally(*self._sides())

    def histogram(self) -> Histogram | None:
        before, after = self._sides()
        return Numeric().draw(self.tally, before, after, self.title)

    def bound(self) -> float:
        assert self.tally.design is not None
        return self.n_rivals * Numeric().bound(self.tally.design)

    def _sides(self) -> list[Numbers]:
        return list(map(Numbers, np.split(self.values, [self.n_x])))
