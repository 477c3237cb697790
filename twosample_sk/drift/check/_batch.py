"""A batch, lined up with the reference's columns."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...data import Data, Integers, Table
from ..columns import MIN_ROWS, Column, Layout, Tally
from ._repeats import count_copies


@dataclass(frozen=True, eq=False)
class Batch:
    """`columns` is the reference and `values` the batch, both in their common form.

    A skipped column that cannot be compared has no values. `tallies` is for a batch too
    large to hold, whose `values` are then a sample. `copies` counts equal rows. `raw`
    has the values as they were read.
    """

    columns: list[Column]
    values: dict[Hashable, Any]
    n_rows: int
    copies: Integers
    absent: tuple[Hashable, ...]
    extra_columns: tuple[Hashable, ...]
    tallies: dict[Hashable, Tally] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    raw: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        return not self.tallies


def read_batch(table: Table, layout: Layout, columns: Sequence[Column]) -> Batch:
    """The table is aligned."""
    batch = in_common_form(table, layout, columns)[0]
    return replace(batch, copies=count_copies(batch.columns, batch.values))


def read_table(data: Data, side: str) -> Table:
    table = Table.read(data, f"The {side}")
    table.require_columns()
    require_rows(len(table), side)
    return table


def require_rows(n_rows: int, side: str) -> None:
    if n_rows < MIN_ROWS:
        raise ValueError(
            f"The {side} needs at least {MIN_ROWS} rows, but has {n_rows} "
            f"(n_samples={n_rows}). Collect more rows first."
        )


def in_common_form(
    table: Table, layout: Layout, columns: Sequence[Column]
) -> tuple[Batch, dict[Hashable, Callable[[Any], Any]]]:
    """Read an aligned table. Also return the form that each column was brought to."""
    conformed, raw, values, forms = [], {}, {}, {}
    for column in columns:
        name = column.name
        if column.is_in(table) and column.values is not None:
            raw[name] = own = column.read(table)
            forms[name] = form = column.rules.common_form(column.values, own)
            column, values[name] = (
                replace(column, values=form(column.values)),
                form(own),
            )
        conformed.append(column)
    absent = tuple(column.name for column in columns if not column.is_in(table))
    extra, no_copies = layout.extra_columns(table), np.empty(0, dtype=np.int64)
    batch = Batch(conformed, values, len(table), no_copies, absent, extra, raw=raw)
    return batch, forms
