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
    """The rows of each sample, all 2-D. They may be views: never write to them."""

    groups: list[Floats]
    names: list[Any] | None
    n_omitted: int
    labels: tuple[Any, ...] = (0, 1)

    @property
    def x(self) -> Floats:
        return self.groups[0]

    @property
    def y(self) -> Floats:
        return self.groups[1]

    @classmethod
    def read(
        cls,
        arguments: Arguments,
        nan_policy: str,
        *,
        paired: bool = False,
        max_groups: int = 2,
        convert: Converter = _as_floats,
    ) -> "Samples":
        """Check the values. If `paired`, a row is dropped with its partners."""
        if arguments.labelled:
            (rows,) = convert({"X": arguments.x})
            keep = complete_rows(rows, arguments.x, "X", nan_policy)
            labels, codes = arguments.labels(max_groups)
            n_omitted = int(np.sum(codes < 0))
            if n_omitted and (paired or nan_policy == "raise"):
                advice = "Pairs cannot be matched without them." if paired else _OMIT
                raise ValueError(f"The labels in Y have missing values (NaN). {advice}")
            members = [codes == code for code in range(len(labels))]
            groups, keeps = [rows[m] for m in members], [keep[m] for m in members]
            names = column_names(arguments.x)
        else:
            tables = dict(zip("XY", arguments.samples(), strict=True))
            groups, labels, n_omitted = convert(tables), (0, 1), 0
            keeps = [
                complete_rows(rows, table, name, nan_policy)
                for rows, (name, table) in zip(groups, tables.items(), strict=True)
            ]
            names = column_names(tables["X"]) or column_names(tables["Y"])
        if paired:
            require_pairs(*map(len, groups))
            keeps = [np.logical_and.reduce(keeps)] * len(keeps)
        dropped = [int(np.count_nonzero(~keep)) for keep in keeps]
        if any(dropped):
            groups = [rows[keep] for rows, keep in zip(groups, keeps, strict=True)]
        n_omitted += dropped[0] if paired else sum(dropped)
        return cls(groups, names, n_omitted, labels)

    def require_rows(self, minimum: int, test: str) -> None:
        n_x, n_y = len(self.x), min(map(len, self.groups[1:]))
        if min(n_x, n_y) < minimum:
            second = "Y" if len(self.groups) == 2 else "the smallest other group"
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
