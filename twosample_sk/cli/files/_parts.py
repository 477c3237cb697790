"""A table in many Parquet files, as Spark, Dask and warehouses write them."""

import glob
import os
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import dataset

_WILDCARD = re.compile(r"[*?[]")


def names_parts(name: str) -> bool:
    return os.path.isdir(name) or (
        bool(_WILDCARD.search(name)) and not os.path.exists(name)
    )


def read_parts(name: str) -> pa.Table:
    """Read a folder or a pattern. Folders such as ``year=2024`` become columns."""
    if os.path.isdir(name):
        base, found = Path(name), [Path(name)]
    else:
        base = Path(
            *takewhile(lambda part: not _WILDCARD.search(part), Path(name).parts)
        )
        found = list(map(Path, glob.glob(name, recursive=True)))
    paths = {
        path for each in found for path in (each, *each.rglob("*")) if path.is_file()
    }
    # Markers and checksums, such as _SUCCESS, stand beside the parts.
    paths = {
        path
        for path in paths
        if not any(
            part[0] in "._" and "=" not in part for part in path.relative_to(base).parts
        )
    }
    if not paths:
        raise ValueError("there is no file in it, or none that matches.")
    for path in sorted(paths):
        with path.open("rb") as file:
            if file.read(4) != b"PAR1":
                raise ValueError(
                    f"{path} is not Parquet, and a folder or pattern must be of "
                    "Parquet parts only. Name one file, or a pattern like '*.parquet'."
                )
    # A pattern may start inside a partition, which is still a column.
    base = base.absolute()
    while "=" in base.name:
        base = base.parent
    parts = dataset.dataset(
        sorted(path.absolute().as_posix() for path in paths),
        format="parquet",
        partitioning="hive",
        partition_base_dir=base.as_posix(),
    )
    return pa.concat_tables(_each_part(parts), promote_options="permissive")


def _each_part(parts: Any) -> Iterator[pa.Table]:
    """Yield each in its own types. The first part's might be too narrow."""
    for fragment in parts.get_fragments():
        table = fragment.to_table(schema=fragment.physical_schema)
        keys = dataset.get_partition_keys(fragment.partition_expression)
        for name, value in keys.items():
            if name not in table.column_names:
                table = table.append_column(name, pa.repeat(value, len(table)))
        yield table
