"""The two input forms: two samples, or pooled rows with labels."""

import warnings
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ._containers import (
    Container,
    as_table,
    column_names,
    columns_of,
    match_columns,
    missing_values,
    n_columns,
)
from ._types import Data

FORMS = (
    "Pass either two samples, as fit(X, Y) with both 1-D or both 2-D, or pooled "
    "rows and their groups, as fit(rows, labels) with 2-D rows and one label a row."
)


@dataclass(frozen=True)
class Arguments:
    """X and Y in one of the two forms. Only their shapes have been checked."""

    x: Container
    y: Container

    @classmethod
    def read(cls, X: Data, Y: Data, alias: Data = None) -> "Arguments":
        """Check the shapes. `alias` is Y when it was passed under the name y."""
        x, y = as_table(X, "X"), as_table(second_argument(Y, alias, FORMS), "Y")
        dimensions = len(x.shape), len(y.shape)
        labelled = dimensions == (2, 1) and len(x) == len(y)
        if not (labelled or dimensions in [(1, 1), (2, 2)]):
            raise ValueError(f"X has shape {x.shape} and Y {y.shape}. {FORMS}")
        return cls(x, y)

    def __post_init__(self) -> None:
        for name, table in ("X", self.x), ("Y", self.y):
            if table.shape[1:] == (0,):
                raise ValueError(
                    f"{name} has 0 feature(s) (shape={table.shape}) while a minimum "
                    "of 1 is required."
                )

    @property
    def labelled(self) -> bool:
        return len(self.x.shape) > len(self.y.shape)

    def with_columns(self, names: list[Any] | None, source: str) -> "Arguments":
        """Put any frames of rows into the column order of `source`."""
        y = self.y if self.labelled else match_columns(self.y, "Y", names, source)
        return Arguments(match_columns(self.x, "X", names, source), y)

    def samples(self) -> tuple[Container, Container]:
        """Return the two samples of the first form, with their columns matched."""
        x, y = self.x, match_columns(self.y, "Y", column_names(self.x), "X")
        if x.shape[1:] != y.shape[1:]:
            raise ValueError(
                f"X has {x.shape[-1]} columns and Y has {y.shape[-1]}, but two "
                f"samples need the same columns. {FORMS}"
            )
        if n_columns(x) == 1 and len(x) == len(y):
            _warn_if_labels(columns_of(x)[0], columns_of(y)[0])
        return x, y

    def labels(self, max_samples: int = 2) -> tuple[tuple[Any, ...], NDArray[np.int8]]:
        """Return the labels in order, and each row's place in it; -1 if missing."""
        (labels,) = columns_of(self.y)
        known = ~missing_values(labels)
        try:
            groups, group_of = np.unique(labels[known], return_inverse=True)
        except TypeError as error:
            raise ValueError(
                "The labels in Y mix types that cannot be sorted. Give them one type."
            ) from error
        if len(groups) < 2:
            found = f"one class only, {groups.tolist()}" if len(groups) else "no class"
            raise ValueError(
                f"The labels in Y hold {found}, and a test needs two. In a grid "
                "search or cross-validation, pass cv=StratifiedKFold(shuffle=True), "
                "so that every fold has rows of both samples."
            )
        if len(groups) > max_samples:
            raise ValueError(
                f"Y was read as labels and holds {len(groups)} different ones, but "
                f"this test compares at most {max_samples} groups. Select them. {FORMS}"
            )
        codes = np.full(len(labels), -1, dtype=np.int8)
        codes[known] = group_of
        return tuple(groups.tolist()), codes

    def pooled(self) -> tuple[Container, NDArray[Any]]:
        """Return the second form, whichever was given."""
        if self.labelled:
            return self.x, columns_of(self.y)[0]
        x, y = self.samples()
        return _stack(x, y), np.repeat([0, 1], [len(x), len(y)])


def second_argument(Y: Data, alias: Data, advice: str) -> Data:
    if Y is not None and alias is not None:
        raise TypeError("Y and y are two names for one argument. Pass only one.")
    if Y is None and alias is None:
        raise ValueError(
            f"A test requires y to be passed, but the target y is None. {advice}"
        )
    return alias if Y is None else Y


def pool(X: Data, Y: Data) -> tuple[Data, NDArray[Any]]:
    """Stack two samples into the rows and labels that scikit-learn's tools expect.

    Parameters
    ----------
    X, Y : array-like or data frame
        Two samples, both 1-D or both 2-D. Data frames are matched by column name.
        Rows that are already pooled and labelled are passed through.

    Returns
    -------
    rows : ndarray or data frame of shape (n_x + n_y, n_columns)
        The rows of X and then those of Y; a data frame if either sample is one.
    labels : ndarray of shape (n_x + n_y,)
        0 for a row of X, 1 for a row of Y.

    Examples
    --------
    >>> from twosample_sk import pool
    >>> rows, labels = pool([1.5, 2.5, 3.5], [7.0, 8.0])
    >>> rows.shape, labels.tolist()
    ((5, 1), [0, 0, 0, 1, 1])
    """
    rows, labels = Arguments.read(X, Y).pooled()
    return nw.to_native(rows, pass_through=True), labels


def _few_values(column: NDArray[Any]) -> set[Any] | None:
    """Return the values of a column, or None if it has more than two."""
    # An even spread of rows rules out most large columns without reading them.
    for part in column[:: len(column) // 100 + 1], column:
        values = set(part[~missing_values(part)].tolist())
        if len(values) > 2:
            return None
    return values


def _warn_if_labels(x: NDArray[Any], y: NDArray[Any]) -> None:
    try:
        labels = _few_values(y)
        if labels is None or len(labels) < 2 or _few_values(x) is not None:
            return
        elsewhere = sum(value not in labels for value in x[~missing_values(x)].tolist())
    except TypeError:  # unhashable values, which are refused later
        return
    # A small sample of counts may have two values by chance, and then X is much alike.
    if elsewhere >= min(0.75 * len(x), 20):
        warnings.warn(
            "Y has two values and as many rows as X, so it looks like labels, but it "
            "is being read as a second sample. If it is labels, pass X as a 2-D "
            "column, X.reshape(-1, 1), and Y as 1-D.",
            stacklevel=2,
        )


def _stack(x: Container, y: Container) -> Container:
    if isinstance(x, nw.DataFrame):
        return _stack_frames(x, _frame_like(y, x))
    if isinstance(y, nw.DataFrame):
        return _stack_frames(_frame_like(x, y), y)
    numeric = x.dtype.kind in "biuf" and y.dtype.kind in "biuf"
    rows = np.concatenate([x, y], dtype=None if numeric or x.dtype == y.dtype else "O")
    return rows[:, None] if rows.ndim == 1 else rows


def _frame_like(table: Container, model: nw.DataFrame[Any]) -> nw.DataFrame[Any]:
    backend = model.implementation
    if isinstance(table, nw.DataFrame) and table.implementation is backend:
        return table
    columns = [
        np.where(missing_values(column), None, column).tolist()  # type: ignore[call-overload]
        if column.dtype == object
        else column
        for column in columns_of(table)
    ]
    return nw.from_dict(dict(zip(model.columns, columns, strict=True)), backend=backend)


def _stack_frames(x: nw.DataFrame[Any], y: nw.DataFrame[Any]) -> nw.DataFrame[Any]:
    # Polars and Arrow refuse to stack columns of different types; pandas widens them.
    if not x.implementation.is_pandas_like():
        for (name, first), second in zip(
            x.schema.items(), y.schema.dtypes(), strict=True
        ):
            if first != second:
                numeric = all(
                    dtype.is_numeric() or dtype in (nw.Boolean, nw.Unknown)
                    for dtype in (first, second)
                )
                wider = nw.col(name).cast(nw.Float64 if numeric else nw.String)
                x, y = x.with_columns(wider), y.with_columns(wider)
    return nw.maybe_reset_index(nw.concat([x, y], how="vertical"))
