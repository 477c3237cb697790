"""Two samples of finite numbers, from either input form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._forms import Arguments
from ._tables import Table, as_numbers, column_names, column_title
from ._types import Floats

NAN_POLICIES = ("raise", "omit")
_OMIT = 'Fill them in, or set nan_policy="omit" to drop their rows.'


Converter: TypeAlias = Callable[[dict[str, Table]], list[Floats]]


def _as_floats(tables: dict[str, Table]) -> list[Floats]:
    return [as_numbers(table, name) for name, table in tables.items()]


@dataclass(frozen=True)
class Samples:
    """The rows of X and of Y, both 2-D. They may be views: never write to them."""

    x: Floats
    y: Floats
    names: list[Any] | None
    n_omitted: int

    @classmethod
    def read(
        cls,
        arguments: Arguments,
        nan_policy: str,
        *,
        paired: bool = False,
        convert: Converter = _as_floats,
    ) -> "Samples":
        """Check the values. If `paired`, a row is dropped together with its partner."""
        if arguments.labelled:
            (rows,) = convert({"X": arguments.x})
            keep = complete_rows(rows, arguments.x, "X", nan_policy)
            labels = arguments.labels()
            if nan_policy == "raise" and labels.min() < 0:
                raise ValueError(f"The labels in Y have missing values (NaN). {_OMIT}")
            (x, y), (keep_x, keep_y) = (
                [a[labels == k] for k in (0, 1)] for a in (rows, keep)
            )
            names, unlabelled = column_names(arguments.x), len(rows) - len(x) - len(y)
        else:
            first, second = arguments.samples()
            x, y = convert({"X": first, "Y": second})
            keep_x = complete_rows(x, first, "X", nan_policy)
            keep_y = complete_rows(y, second, "Y", nan_policy)
            names, unlabelled = column_names(first) or column_names(second), 0
        if paired:
            require_pairs(len(x), len(y))
            keep_x = keep_y = keep_x & keep_y
        dropped = np.count_nonzero(~keep_x), np.count_nonzero(~keep_y)
        if any(dropped):
            x, y = x[keep_x], y[keep_y]
        return cls(
            x, y, names, unlabelled + int(dropped[0] if paired else sum(dropped))
        )

    def require_rows(self, minimum: int, test: str) -> None:
        if min(len(self.x), len(self.y)) < minimum:
            notes = [f"n_samples={len(self.x)}"] * (len(self.x) == len(self.y))
            notes += [f"{self.n_omitted} dropped as incomplete"] * (self.n_omitted > 0)
            raise ValueError(
                f"{test} needs at least {minimum} rows in each sample, but X has "
                f"{len(self.x)} and Y has {len(self.y)}"
                + (f" ({', '.join(notes)})." if notes else ".")
            )


def require_pairs(*lengths: int) -> None:
    if len(set(lengths)) > 1:
        raise ValueError(
            "The rows are paired, so the samples need the same length, but they have "
            f"{' and '.join(map(str, lengths))} rows. Keep the complete pairs only."
        )


def complete_rows(
    rows: Floats, table: Table, name: str, nan_policy: str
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
