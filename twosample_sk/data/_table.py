"""A table of any library, as named columns that are converted only when asked for."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._containers import as_table
from ._types import Data

MIN_ROWS = 2


@dataclass(frozen=True)
class Table:
    """`named` is False for a plain array, whose columns go by their positions."""

    columns: dict[Hashable, Any]
    named: bool
    library: str | None = None

    @classmethod
    def read(cls, data: Data, title: str) -> "Table":
        table = cls._wrap(data, title)
        lengths = {len(column) for column in table.columns.values()}
        if len(lengths) > 1:
            raise ValueError(f"The columns of the {title} differ in length.")
        return table

    @classmethod
    def _wrap(cls, data: Data, title: str) -> "Table":
        if isinstance(data, np.ndarray) and data.dtype.names:
            data = {name: data[name] for name in data.dtype.names}
        if isinstance(data, Mapping) and not sparse.issparse(data):  # DOK is a dict
            return cls({n: as_table(v, f"Column {n!r}") for n, v in data.items()}, True)
        table = as_table(data, f"The {title}")
        if isinstance(table, nw.DataFrame):
            columns = zip(table.columns, table.iter_columns(), strict=True)
            return cls(dict(columns), True, table.implementation.value)
        if table.ndim not in (1, 2):
            raise ValueError(
                f"The {title} must be a data frame or a 2-D array, but has shape "
                f"{table.shape}."
            )
        if table.shape[1:] == (0,):
            raise ValueError(
                f"The {title} has 0 feature(s) (shape={table.shape}) while a minimum "
                "of 1 is required."
            )
        return cls(dict(enumerate([table] if table.ndim == 1 else table.T)), False)

    @property
    def n_rows(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def renamed(self, names: Sequence[Hashable]) -> "Table":
        return Table(dict(zip(names, self.columns.values(), strict=True)), self.named)

    def is_declared_categorical(self, name: Hashable) -> bool:
        column = self.columns[name]
        declared = nw.Categorical, nw.Enum
        return isinstance(column, nw.Series) and column.dtype in declared

    def values(self, name: Hashable) -> NDArray[Any]:
        column = self.columns[name]
        if not isinstance(column, nw.Series):
            return column
        if column.dtype.is_nested():  # NumPy would make a matrix of it
            return np.fromiter(column.to_list(), dtype=object, count=len(column))
        return column.to_numpy()


def require_rows(n_rows: int, title: str) -> None:
    if n_rows < MIN_ROWS:
        raise ValueError(
            f"The {title} needs at least {MIN_ROWS} rows, but has {n_rows} "
            f"(n_samples={n_rows}). Collect more rows first."
        )
