"""Any container that a user passes, as an array or a narwhals frame."""

import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._types import Data, Floats

Container: TypeAlias = NDArray[Any] | nw.DataFrame[Any]


def is_dask_frame(data: Data) -> bool:
    # Not by narwhals, which is moving its Dask support to another package.
    return isinstance(data, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


def as_table(data: Data, name: str) -> Container:
    """Wrap a data frame; turn anything else into an array. Values are not checked."""
    if sparse.issparse(data):
        raise TypeError(
            f"{name} is sparse, and the tests need dense data. Call .toarray(), or "
            "reduce it first, for instance with TruncatedSVD."
        )
    if is_dask_frame(data):
        raise TypeError(
            f"{name} is a Dask frame, which only the batch of a drift check may be. "
            "Call .compute() on it, or on a sample of it."
        )
    wrapped = data
    if not isinstance(data, np.ndarray | list):  # narwhals is slow to say no
        wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(f"{name} is a lazy frame. Collect it into memory first.")
    if isinstance(wrapped, nw.DataFrame):
        return wrapped
    if isinstance(wrapped, nw.Series):
        return wrapped.to_numpy()
    if isinstance(data, np.ma.MaskedArray):
        holder = float if data.dtype.kind in "biuf" else object
        return np.asarray(np.ma.filled(data.astype(holder), np.nan))
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of different lengths. Give every row the same columns."
        ) from error
    # NumPy turns the numbers of a mixed list into text.
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def n_columns(table: Container) -> int:
    return table.shape[-1] if len(table.shape) == 2 else 1


def require_fitted_width(table: Container, estimator: object) -> None:
    """Raise if the estimator has been fitted on another number of columns."""
    expected = getattr(estimator, "n_features_in_", None)
    if expected not in (None, n_columns(table)):
        advice = " Reshape your data: a 1-D X is one column." * (len(table.shape) == 1)
        raise ValueError(
            f"X has {n_columns(table)} features, but {type(estimator).__name__} is "
            f"expecting {expected} features as input, as when it was fitted.{advice}"
        )


def store_feature_names(estimator: Any, names: Sequence[Any] | None) -> None:
    """Set `feature_names_in_` if the names are all text, and otherwise remove it."""
    vars(estimator).pop("feature_names_in_", None)
    if names and all(isinstance(name, str) for name in names):
        estimator.feature_names_in_ = np.array(names, dtype=object)


def column_names(table: Container) -> list[Any] | None:
    return list(table.columns) if isinstance(table, nw.DataFrame) else None


def columns_of(table: Container) -> list[NDArray[Any]]:
    if isinstance(table, nw.DataFrame):
        return [column.to_numpy() for column in table.iter_columns()]
    return [table] if table.ndim == 1 else list(table.T)


def match_columns(
    table: Container, name: str, names: Sequence[Any] | None, other: str
) -> Container:
    """Put a frame's columns in the order of `names`, which are those of `other`."""
    if names is None or not isinstance(table, nw.DataFrame):
        return table
    position = {column: index for index, column in enumerate(table.columns)}
    absent = [column for column in names if column not in position]
    extra = sorted(position.keys() - set(names), key=position.__getitem__)
    if absent or extra:
        raise ValueError(
            f"{name} must have the same columns as {other}. Only in {other}: "
            f"{absent}. Only in {name}: {extra}. Select the shared columns in both."
        )
    return table[:, [position[column] for column in names]]


def is_missing(value: object) -> bool:
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except TypeError:  # pandas' NA has no truth value
        return True


def missing_values(column: NDArray[Any]) -> NDArray[np.bool_]:
    if column.dtype == object:
        return np.fromiter(map(is_missing, column), dtype=bool, count=len(column))
    return column != column


def column_title(table: Container, name: str, index: int) -> str:
    """Say where a column is, for an error message."""
    if isinstance(table, nw.DataFrame):
        return f"Column {table.columns[index]!r} of {name}"
    return name if table.ndim == 1 else f"Column {index} of {name}"


def as_numbers(table: Container, name: str) -> Floats:
    """Return a 2-D float array with NaN for missing values. It may be a view."""
    if isinstance(table, np.ndarray) and table.dtype.kind in "biuf":
        numbers = table.astype(np.float64, copy=False)
        return numbers[:, None] if numbers.ndim == 1 else numbers
    return np.column_stack(
        [
            _numeric_column(column, column_title(table, name, index))
            for index, column in enumerate(columns_of(table))
        ]
    )


def _numeric_column(column: NDArray[Any], title: str) -> Floats:
    if column.dtype.kind in "biuf":
        return column.astype(np.float64, copy=False)
    if column.dtype.kind == "c":
        raise ValueError(
            f"Complex data not supported. {title} is complex: pass its real and "
            "imaginary parts as two columns."
        )
    advice = "This test needs numbers: convert the column, or leave it out."
    if column.dtype.kind in "mM":
        raise ValueError(f"{title} holds dates or durations. {advice}")
    column = column.astype(object)
    column[missing_values(column)] = np.nan
    for value in column:
        if isinstance(value, str | bytes):
            raise ValueError(f"{title} holds text, such as {value[:40]!r}. {advice}")
    try:
        return column.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{title} is not numeric ({error}). {advice}") from error
