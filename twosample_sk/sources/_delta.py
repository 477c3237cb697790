"""A Delta table as a source, by its log."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ._arrow import ArrowDataset, tables_of
from ._chunked import Chunked


def delta_source(table: Any) -> Chunked:
    """Return the live rows of a `deltalake.DeltaTable`."""
    from urllib.request import url2pathname

    from deltalake.exceptions import DeltaProtocolError
    from pyarrow import fs

    partitions = tuple(table.metadata().partition_columns)
    place, files = urlsplit(table.table_uri), None
    if place.scheme == "file":
        # Arrow's own file system, since its threads can outlive the interpreter.
        folder = Path(url2pathname(place.path)).as_posix()
        files = fs.SubTreeFileSystem(folder, fs.LocalFileSystem())
    try:
        return ArrowDataset(table.to_pyarrow_dataset(filesystem=files), partitions)
    except DeltaProtocolError:
        if not hasattr(table, "scan"):
            raise
        return _Scan(table, partitions)


@dataclass(eq=False)
class _Scan(Chunked):
    """For deletion vectors and renamed columns, which an Arrow dataset cannot read."""

    table: Any
    partitions: tuple[str, ...] = ()
    columns: list[str] | None = None

    def frames(self, size: int) -> Generator[Any, None, None]:
        with self._reader() as reader:
            yield from tables_of(reader)

    def empty(self) -> Any:
        with self._reader() as reader:
            return reader.schema.empty_table()

    def project(self, names: list[Any]) -> Chunked:
        return replace(self, columns=names)

    def _reader(self) -> Any:
        import pyarrow as pa

        return pa.RecordBatchReader.from_stream(self.table.scan(columns=self.columns))
