"""A batch, lined up with the reference's columns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...data import Table
from ..columns import Column, Tally


@dataclass(frozen=True, eq=False)
class Batch:
    """`tallies` is for a batch too large to hold, whose `columns` are then a sample."""

    columns: dict[Hashable, Any]
    n_rows: int
    extra_columns: tuple[Hashable, ...]
    tallies: dict[Hashable, Tally] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_columns(table: Table, columns: Sequence[Column]) -> dict[Hashable, Any]:
    return {c.name: c.rules.read(table.values(c.name)) for c in columns}
