"""A Polars lazy frame as a source."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import narwhals.stable.v2 as nw

from ..data import Table
from ._chunked import Chunked
from ._source import CHUNK_CELLS, TITLE, Range, outside


@dataclass(eq=False)
class PolarsFrame(Chunked):
    frame: Any

    def frames(self, size: int) -> Generator[Any, None, None]:
        if hasattr(self.frame, "collect_batches"):
            yield from self.frame.collect_batches(chunk_size=size)
            return
        # Older versions can only be asked for one slice after another.
        size = self.rows_in(CHUNK_CELLS)
        for start in count(0, size):
            yield (rows := self.frame.slice(start, size).collect())
            if len(rows) < size:
                return

    def head(self, count: int) -> Table:
        return Table.read(self.frame.head(count).collect(), TITLE)

    def empty(self) -> Any:
        return self.frame.clear().collect()

    def project(self, names: list[Any]) -> Chunked:
        return PolarsFrame(nw.from_native(self.frame).select(names).to_native())

    def without(self, ranges: Sequence[Range]) -> Chunked:
        kept = outside(ranges, nw.col, nw.Expr.is_null)
        return PolarsFrame(nw.from_native(self.frame).filter(kept).to_native())
