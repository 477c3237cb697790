"""Two samples of finite numbers, from either input form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._codes import as_codes
from ._containers import (
    Container,
    as_numbers,
    as_table,
    column_names,
    column_title,
    match_columns,
    require_fitted_width,
)
from ._forms import Arguments
from ._types import Data, Floats

NAN_POLICIES = ("raise", "omit")
_OMIT = 'Fill them in, or set nan_policy="omit" to drop their rows.'


def _convert(
    tables: dict[str, Container], categories: bool
) -> tuple[list[Floats], list[NDArray[Any]] | None]:
    if categories:
        return as_codes(tables)
    return [as_numbers(table, name) for name, table in tables.items()], None


@dataclass(frozen=True)
class Samples:
    """The rows of each sample, all 2-D. They may be views: never write to them.

    If they were read as categories, the rows hold codes into each column's `levels`.
    """

    parts: list[Floats]
    names: list[Any] | None
    n_omitted: int
    labels: tuple[Any, ...] = (0, 1)
    levels: list[NDArray[Any]] | None = None

    @property
    def x(self) -> Floats:
        return self.parts[0]

    @property
    def y(self) -> Floats:
        return self.parts[1]

    @classmethod
    def read(
        cls,
        arguments: Arguments,
        nan_policy: str,
        *,
        paired: bool = False,
        max_samples: int = 2,
        categories: bool = False,
    ) -> "Samples":
        """Check the values. If `paired`, a row is dropped with its partners."""
        if arguments.labelled:
            (rows,), levels = _convert({"X": arguments.x}, categories)
            keep = complete_rows(rows, arguments.x, "X", nan_policy)
            labels, codes = arguments.labels(max_samples)
            n_omitted = int(np.sum(codes < 0))
            if n_omitted and (paired or nan_policy == "raise"):
                advice = "Pairs cannot be matched without them." if paired else _OMIT
                raise ValueError(f"The labels in Y have missing values (NaN). {advice}")
            members = [codes == code for code in range(len(labels))]
            parts, keeps = [rows[m] for m in members], [keep[m] for m in members]
            names = column_names(arguments.x)
        else:
            tables = dict(zip("XY", arguments.samples(), strict=True))
            parts, levels = _convert(tables, categories)
            labels, n_omitted = (0, 1), 0
            keeps = [
                complete_rows(rows, table, name, nan_policy)
                for rows, (name, table) in zip(parts, tables.items(), strict=True)
            ]
            names = column_names(tables["X"]) or column_names(tables["Y"])
        if paired:
            require_pairs(*map(len, parts))
            keeps = [np.logical_and.reduce(keeps)] * len(keeps)
        dropped = [int(np.count_nonzero(~keep)) for keep in keeps]
        if any(dropped):
            parts = [rows[keep] for rows, keep in zip(parts, keeps, strict=True)]
        n_omitted += dropped[0] if paired else sum(dropped)
        return cls(parts, names, n_omitted, labels, levels)

    def decoded(self, rows: Floats) -> NDArray[Any]:
        """Return some of the rows as they were given, if they are now codes."""
        if self.levels is None:
            return rows
        values = np.empty(rows.shape, dtype=object)
        for column, levels in enumerate(self.levels):
            values[:, column] = _objects(levels)[rows[:, column].astype(int)]
        return values

    def require_rows(self, minimum: int, test: str) -> None:
        n_x, n_y = len(self.x), min(map(len, self.parts[1:]))
        if min(n_x, n_y) < minimum:
            second = "Y" if len(self.parts) == 2 else "the smallest other sample"
            notes = [f"n_samples={n_x}"] * (n_x == n_y)
            notes += [f"{self.n_omitted} dropped as incomplete"] * (self.n_omitted > 0)
            raise ValueError(
                f"{test} needs at least {minimum} rows in each sample, but X has "
                f"{n_x} and {second} has {n_y}"
                + (f" ({', '.join(notes)})." if notes else ".")
            )


def require_pairs(*lengths: int) -> None:
    if len(set(lengths)) > 1:
        raise ValueError(
            "The rows are paired, so the samples need the same length, but they have "
            f"{' and '.join(map(str, lengths))} rows. Keep the complete pairs only."
        )


def complete_rows(
    rows: Floats, table: Container, name: str, nan_policy: str
) -> NDArray[np.bool_]:
    """Return which of a table's rows, given as numbers, have no missing value."""
    if np.isfinite(rows).all():
        return np.ones(len(rows), dtype=bool)
    infinite = np.isinf(rows).any(axis=0)
    if infinite.any():
        raise ValueError(
            f"{column_title(table, name, int(infinite.argmax()))} holds infinity. "
            "Replace it with a finite value, or with NaN to treat it as missing."
        )
    missing = np.isnan(rows)
    if nan_policy == "raise":
        title = column_title(table, name, int(missing.any(axis=0).argmax()))
        raise ValueError(f"{title} has missing values (NaN, None or masked). {_OMIT}")
    return np.logical_not(missing.any(axis=1))


def _objects(values: NDArray[Any]) -> NDArray[Any]:
    # astype(object) would turn fine timestamps into integers.
    return np.fromiter(values, object, len(values))


def rows_as_fitted(X: Data, test: Any) -> Floats:
    """Return new rows as numbers, in the columns that a test was fitted on."""
    table = match_columns(as_table(X, "X"), "X", test.column_names_, "the fitted data")
    if len(table.shape) not in (1, 2):
        raise ValueError(f"X must be 1-D or 2-D, but has shape {table.shape}.")
    require_fitted_width(table, test)
    rows = as_numbers(table, "X")
    complete_rows(rows, table, "X", test.nan_policy)
    return rows
