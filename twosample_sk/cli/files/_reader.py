"""A file, a folder, a database or standard input, as an Arrow table or a source."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
from pyarrow import feather, ipc, parquet

from ...core.runtime import waiting
from ...data import printable, with_plain_types
from ...sources import MEMORY_CELLS, Chunked, Source
from ..redaction import is_url, without_secrets
from ._databases import DATABASES, open_url
from ._delimited import read_delimited
from ._folders import above_partitions, is_folder, open_folder, open_parts
from ._formats import format_of, unpacked
from ._json import read_json
from ._request import Request
from ._tidied import TidiedSource, blamed_on, tidied_table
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
) -> pa.Table | Source:
    """Return a table if it is read at once, and otherwise a source.

    `kinds` describes the reference's columns, if this file is a batch.
    """
    title = "standard input" if name == STANDARD_INPUT else without_secrets(name)
    request = Request(title, options, kinds)
    with blamed_on(request), waiting(f"Reading {printable(request.name)}"):
        if (source := _open_source(name, request)) is not None:
            return TidiedSource(source, request)
        return tidied_table(with_plain_types(_read_one(name, request)), request)


def is_database(name: str) -> bool:
    return is_url(name) or (os.path.isfile(name) and _format_of(name) in DATABASES)


def _format_of(name: str) -> str:
    with pa.OSFile(name) as file:
        return format_of(file)


def _open_source(name: str, request: Request) -> Chunked | None:
    if is_url(name):
        return open_url(name, request)
    if is_folder(name):
        return open_folder(name, request)
    if name == STANDARD_INPUT or not os.path.isfile(name):
        return None
    found, path = _format_of(name), Path(os.path.abspath(name))
    if found in DATABASES:
        return DATABASES[found](path, request)
    if found == "parquet":
        about = parquet.read_metadata(name)
        groups = map(about.row_group, range(about.num_row_groups))
        n_values = sum(
            group.column(k).num_values
            for group in groups
            for k in range(about.num_columns)
        )
        # One part of a folder is a batch with the partitions that the reference had.
        keys = (own.partition("=")[0] for own in path.parent.parts if "=" in own)
        if request.known is not None and any(map(request.known.find, keys)):
            return open_parts([path], found, request, above_partitions(path.parent))
        if n_values > MEMORY_CELLS:
            return open_parts([path], found, request)
    return None


def _read_one(name: str, request: Request) -> pa.Table:
    if name == STANDARD_INPUT:
        source = pa.BufferReader(sys.stdin.buffer.read())
    elif os.path.isfile(name):
        source = pa.OSFile(name)
    else:  # a pipe can be read only once
        with open(name, "rb") as pipe:
            source = pa.BufferReader(pipe.read())
    with source:
        file, found = unpacked(source)
        if found in DATABASES:
            raise ValueError(f"it is {found}. Unpack or save it, and name its file.")
        if found not in _READERS:
            raise ValueError(
                f"it is {found}, which the command does not read as a table. Save the "
                "table as CSV or Parquet."
            )
        return _READERS[found](file, request)
