"""A file, a folder or standard input as an Arrow table."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import compute as pc, feather, ipc, parquet

from ...core.runtime import waiting
from ...data import printable
from ._delimited import read_delimited
from ._fields import with_gaps
from ._formats import unpacked
from ._json import read_json
from ._parts import names_parts, read_parts
from ._request import NoRows, Request
from ._workbook import read_workbook

STANDARD_INPUT = "-"

_READERS: dict[str, Callable[[pa.NativeFile, Request], pa.Table]] = {
    "parquet": lambda file, _: parquet.ParquetFile(file).read(),
    "feather": lambda file, _: feather.read_table(file),
    "arrow stream": lambda file, _: ipc.open_stream(file).read_all(),
    "json": read_json,
    "workbook": read_workbook,
    "text": read_delimited,
}


def read_file(
    name: str, options: Namespace, kinds: dict[str, str] | None = None
) -> pa.Table:
    """`kinds` describes the reference's columns, if this file is a batch."""
    request = Request(
        "standard input" if name == STANDARD_INPUT else name, options, kinds
    )
    try:
        with waiting(f"Reading {printable(request.name)}"):
            table = read_parts(name) if names_parts(name) else _read_one(name, request)
        table = table.rename_columns(request.column_names(table.column_names))
    except FileNotFoundError:
        raise ValueError(f"{request.name}: there is no such file.") from None
    except NoRows as error:
        raise NoRows(f"{request.name}: {error}") from None
    except (ValueError, OSError, EOFError, pa.ArrowException) as error:
        raise ValueError(f"{request.name}: {error}") from error
    if options.na_values:
        columns = [_without_gap_words(column, request) for column in table.columns]
        table = pa.table(columns, table.column_names)
    return table


def _read_one(name: str, request: Request) -> pa.Table:
    if name == STANDARD_INPUT:
        source = pa.BufferReader(sys.stdin.buffer.read())
    elif os.path.isfile(name):
        source = pa.OSFile(name)
    else:  # a pipe can be read only once
        source = pa.BufferReader(Path(name).read_bytes())
    with source:
        file, found = unpacked(source)
        if found not in _READERS:
            raise ValueError(
                f"it is {found}, which the command does not read as a table. Save the "
                "table as CSV or Parquet."
            )
        return _READERS[found](file, request)


def _without_gap_words(column: pa.ChunkedArray, request: Request) -> pa.ChunkedArray:
    """Apply --na-values in a format that has types, to numbers as well as to text."""
    if pa.types.is_dictionary(column.type):
        return _without_gap_words(
            column.cast(column.type.value_type), request
        ).dictionary_encode()
    if column.type in (pa.string(), pa.large_string()):
        return with_gaps(column, request)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        for word in request.options.na_values:
            with suppress(pa.ArrowException):
                gaps = pc.equal(column, pa.scalar(word).cast(column.type))
                column = pc.if_else(gaps, pa.scalar(None, column.type), column)
    return column
