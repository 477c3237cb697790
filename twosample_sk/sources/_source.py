"""What every large table can do."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, reduce
from operator import or_
from typing import Any, NamedTuple, TypeVar

import narwhals.stable.v2 as nw

from ..data import Table, as_zone, parents_of

Result = TypeVar("Result")

# A table of up to this many cells is read into memory, and a chunk has this many.
MEMORY_CELLS, CHUNK_CELLS = 20_000_000, 5_000_000
# A narrow table counts as this wide, since each row also takes room of its own.
_LEAST_WIDTH = 10
# The first rows, among which one should have a value.
_PEEKED_ROWS = 1000
TITLE = "The table"


class Range(NamedTuple):
    """The rows whose value in a column is at least `low`, and less than `high`."""

    column: str
    low: Any
    high: Any


class Source(ABC):
    """A table that is read in chunks, of any sizes and in any order."""

    # The columns that came from the folders of a dataset.
    partitions: tuple[str, ...] = ()
    # Whether it can be read more than once, and whether other processes read it.
    is_repeatable, is_distributed = True, False

    @property
    @abstractmethod
    def header(self) -> Table:
        """Its columns, without rows."""

    @abstractmethod
    def fold(
        self,
        of_chunk: Callable[[Table, int], Result],
        merged: Callable[[list[Result]], Result],
    ) -> Result:
        """Apply `of_chunk` to each chunk and its number, and merge the results.

        There is at least one chunk, which may have no rows. `merged` gets neighbours in
        order, its own results among them.
        """

    @abstractmethod
    def head(self, count: int) -> Table:
        """Return up to so many of the first rows."""

    @abstractmethod
    def project(self, names: list[Any]) -> "Source":
        """Return it with these columns. It may keep the others too."""

    def without(self, ranges: Sequence[Range]) -> "Source":
        """Ask it not to read the rows that are in all of these ranges. It still may."""
        return self

    def repeatable(self) -> "Source":
        """Return the same rows, as a source that can be read more than once."""
        return self

    def concatenated(self, frames: list[Any]) -> Any:
        """Return some of its chunks, as data frames, in one."""
        return nw.concat([nw.from_native(frame) for frame in frames]).to_native()

    def select(self, names: Sequence[Hashable]) -> "Source":
        """Return it with at least these columns, or the records that hold them."""
        wanted = {*names, *(parent for name in names for parent in parents_of(name))}
        own = list(self.header.sources)
        return self.project([name for name in own if name in wanted] or own[:1])

    def example(self, name: Hashable) -> Any:
        """Return a value like those of a column of times, or None if it is unknown.

        Only for numbers is a row read, since their type does not tell their unit.
        """
        dtype = getattr(self.header.sources[name], "dtype", None)
        if isinstance(dtype, nw.Datetime):
            zone = dtype.time_zone and as_zone(dtype.time_zone)
            return datetime.datetime(2000, 1, 1, tzinfo=zone or None)
        if dtype == nw.Date:
            return datetime.date(2000, 1, 1)
        if dtype == nw.String:
            return ""
        known = self.select([name]).head(_PEEKED_ROWS).sources[name].drop_nulls()
        return known.to_list()[0] if len(known) and dtype != nw.Enum else None

    def loaded(self) -> "Table | Source":
        """Return all the rows if they are few enough for memory, or else itself."""
        if self.is_distributed:
            return self
        most = self.rows_in(MEMORY_CELLS)
        table = self.head(most + 1)
        return table if len(table) <= most else self

    def rows_in(self, n_cells: int) -> int:
        return max(1, n_cells // max(_LEAST_WIDTH, self.width))

    @property
    def width(self) -> int:
        """The number of values in a row, as far as the columns' types tell."""
        return self.header.n_columns

    @cached_property
    def n_rows(self) -> int:
        return self.select([]).fold(_count_rows, _total)


def outside(
    ranges: Sequence[Range], column: Callable[[str], Any], is_null: Callable[[Any], Any]
) -> Any:
    """Return, in any library's expressions, whether a row is outside some range."""
    return reduce(
        or_,
        (
            (column(name) < low) | (column(name) >= high) | is_null(column(name))
            for name, low, high in ranges
        ),
    )


def quoted_name(name: str) -> str:
    """Return a name as an identifier of SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def _count_rows(table: Table, number: int) -> int:
    return len(table)


def _total(counts: list[int]) -> int:
    return sum(counts)
