"""A batch, lined up with the reference's columns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ._kinds import Column
from ._table import Table
from ._tally import Tally
from ._values import Values


@dataclass(frozen=True, eq=False)
class Batch:
    """`tallies` is for a batch too large to hold, whose `columns` are then a sample."""

    columns: dict[Hashable, Values]
    n_rows: int
    extra_columns: tuple[Hashable, ...]
    tallies: dict[Hashable, Tally] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def values(self, column: Column) -> Values:
        return self.columns[column.name]

    def job(self, column: Column) -> tuple[Values | None, Values, Tally | None]:
        return column.values, self.values(column), self.tallies.get(column.name)


@dataclass(frozen=True)
class Layout:
    """The reference's column names, tested or not, and whether it had any."""

    names: list[Hashable]
    named: bool

    def align(self, table: Table, needed: Sequence[Column], owner: str) -> Table:
        """Return the table under the reference's names, or say what it lacks."""
        if not (self.named and table.named):
            if len(table.columns) != len(self.names):
                raise ValueError(
                    f"X has {len(table.columns)} features, but {owner} is expecting "
                    f"{len(self.names)} features as input. Without names, the batch "
                    "needs the reference's columns in their order."
                )
            return table.renamed(self.names)
        if absent := [c.name for c in needed if c.name not in table.columns]:
            raise ValueError(
                f"The batch lacks the columns {absent}. Add them, or ignore them."
            )
        return table

    def extra_columns(self, table: Table) -> tuple[Hashable, ...]:
        known = set(self.names)
        return tuple(name for name in table.columns if name not in known)


def read_columns(table: Table, columns: Sequence[Column]) -> dict[Hashable, Values]:
    return {column.name: column.read(table.values(column.name)) for column in columns}
