"""A file as a table that the detector takes."""

import gzip
import warnings
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from ._decoding import decode
from ._fields import typed_columns
from ._names import Names
from ._records import read_records

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path, options: Namespace, kinds: dict[str, str] | None = None
) -> Any:
    """`kinds` describes the reference's columns, if this file is a batch."""

    def note(message: str) -> None:
        warnings.warn(f"{path}: {message}", stacklevel=1)

    names = None if kinds is None else Names(kinds)
    try:
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if content.startswith(b"PAR1") and not content[4:5].isalnum():
            table = parquet.read_table(pa.BufferReader(content))
            return table.rename_columns(_tidy(table.column_names, names))
        if content.startswith(_WORKBOOKS):
            raise ValueError("it is a workbook or an archive. Save the table as CSV.")
        records = read_records(
            decode(content, options.encoding, note), options, names, note
        )
        records = records._replace(names=_tidy(records.names, names))
        return typed_columns(records, options, kinds, note)
    except FileNotFoundError:
        raise ValueError(f"{path}: there is no such file.") from None
    except (ValueError, OSError, EOFError, pa.ArrowException) as error:
        raise ValueError(f"{path}: {error}") from error


def _tidy(header: list[str], known: Names | None) -> list[str]:
    names = [name.strip() for name in header]
    if known is not None:
        names = [
            name if name in known.known else known.find(name) or name for name in names
        ]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"the column name {repeated[0]!r} is repeated. Rename one.")
    return names
