"""Two samples of finite numbers, from either input form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._forms import Arguments
from ._tables import Table, as_numbers, column_names, column_title
from ._types import Floats

NAN_POLICIES = ("raise", "omit")
_OMIT = 'Fill them in, or set nan_policy="omit" to drop their rows.'


@dataclass(frozen=True)
class Samples:
    """The rows of X and of Y, both 2-D. They may be views: never write to them."""

    x: Floats
    y: Floats
    names: list[Any] | None
    n_omitted: int

    @classmethod
    def read(cls, arguments: Arguments, nan_policy: str) -> "Samples":
        if arguments.labelled:
            rows, keep = _numbers(arguments.x, "X", nan_policy)
            labels = arguments.labels()
            if nan_policy == "raise" and labels.min() < 0:
                raise ValueError(f"The labels in Y have missing values (NaN). {_OMIT}")
            x, y = rows[keep & (labels == 0)], rows[keep & (labels == 1)]
            return cls(x, y, column_names(arguments.x), len(rows) - len(x) - len(y))

        first, second = arguments.samples()
        x, keep_x = _numbers(first, "X", nan_policy)
        y, keep_y = _numbers(second, "Y", nan_policy)
        n_omitted = int(np.count_nonzero(~keep_x) + np.count_nonzero(~keep_y))
        if n_omitted:
            x, y = x[keep_x], y[keep_y]
        return cls(x, y, column_names(first) or column_names(second), n_omitted)

    def require_rows(self, minimum: int, test: str) -> None:
        if min(len(self.x), len(self.y)) < minimum:
            omitted = f" once {self.n_omitted} with missing values are dropped"
            raise ValueError(
                f"{test} needs at least {minimum} rows in each sample, but X has "
                f"{len(self.x)} and Y has {len(self.y)}"
                f"{omitted if self.n_omitted else ''}."
            )


def _numbers(
    table: Table, name: str, nan_policy: str
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the values, and which rows are complete."""
    rows = as_numbers(table, name)
    if np.isfinite(rows).all():
        return rows, np.ones(len(rows), dtype=bool)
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
    return rows, np.logical_not(missing.any(axis=1))
