"""The numeric columns together, which catches what no column shows alone."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from sklearn.pipeline import Pipeline

from ..core._cells import pool_into_cells
from ..core._types import Floats
from ..meta import AggregatedTest
from ..methods.omnibus._diagnostics import diagnose
from ..methods.omnibus._scores import row_scores
from ..methods.omnibus._words import describe
from . import _bounds
from ._pvalues import CLOSED_FORM_SHARE, Budget, beside_bound, custom_pvalue
from ._tally import Tally

MAX_COLUMNS = 50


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
        elif len(kept) > MAX_COLUMNS:
            notes = [
                *notes,
                f"on the {MAX_COLUMNS} most correlated of {len(kept)} columns",
            ]
            ties = np.abs(np.corrcoef(row_scores(rows[:, kept]).T) - np.eye(len(kept)))
            kept = np.sort(
                kept[np.argsort(-ties.max(axis=0), kind="stable")[:MAX_COLUMNS]]
            )
        return cls(rows[:, kept], len(x), [names[k] for k in kept], tuple(notes))

    def test(
        self, test: Any, budget: Budget, library: str | None
    ) -> tuple[float, "Feature"]:
        """Return the p-value, and the feature along which the tables differ most."""
        x, y = np.split(self.rows, [self.n_x])
        feature = self._best_feature()
        if test is not None:
            frames = isinstance(test, Pipeline) and library is not None
            data = [self._frame(part, library) if frames else part for part in (x, y)]
            pvalue, fitted = custom_pvalue(test, data[0], data[1], budget)
            if not isinstance(test, Pipeline) and hasattr(fitted, "direction_"):
                along = self.rows @ fitted.direction_
                feature = Feature(
                    "the direction that the test found", along, self.n_x, 1
                )
            return pvalue, feature
        bound = feature.bound()
        if bound <= CLOSED_FORM_SHARE * budget.level:
            return bound / CLOSED_FORM_SHARE, feature
        pooled, split = pool_into_cells(x, y)
        default = AggregatedTest(n_jobs=budget.n_jobs)
        statistic = default._prepare(pooled, budget.rng("preparation"))
        return beside_bound(bound, statistic, split, budget), feature

    def reason(self, drifted: Collection[Hashable]) -> str:
        """`drifted` names the columns that changed by themselves."""
        findings = diagnose(*np.split(self.rows, [self.n_x]))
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
        x, y = np.split(self.values, [self.n_x])
        return Tally.of_numbers((len(x), len(y)), x, y)

    def bound(self) -> float:
        assert self.tally.pooled is not None
        return self.n_rivals * _bounds.any_interval(self.tally.pooled, self.tally.split)
