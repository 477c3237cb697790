"""The fields of records as columns, with names such as ``features.age``."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ._column import is_missing
from ._table import Table

# Past these limits a column is a map from keys to values, and stays whole: the number
# of its fields, and that number over the fields of an average row.
_MOST_FIELDS, _MOST_SPARSE = 1000, 50
_MOST_DEPTH = 10
# A column is looked at further only if a record is among so many of its first values.
_PEEKED_ROWS = 20


def with_fields(
    table: Table, whole: Collection[Hashable] = (), expected: Collection[Hashable] = ()
) -> Table:
    """Replace each column of records by its fields, unless it is to stay `whole`.

    A field that is `expected` is all gaps if the table has its record but not it.
    """
    if not table.named:
        return table
    below: dict[str, list[str]] = {}
    for field in (name for name in expected if name not in table.sources):
        for parent in parents_of(field):
            below.setdefault(parent, []).append(str(field))

    sources = dict(_columns(table.sources, table.sources, whole, below, _MOST_DEPTH))
    for record in table.sources.keys() - sources.keys():
        for field in below.get(str(record), ()):
            sources.setdefault(field, np.full(len(table), np.nan))
    if sources.keys() == table.sources.keys():
        return table
    return replace(table, sources=sources, shape=(len(table), len(sources)))


def _columns(
    sources: Mapping[Any, Any],
    taken: Collection[Hashable],
    whole: Collection[Hashable],
    below: Mapping[str, list[str]],
    depth: int,
) -> Iterator[tuple[Hashable, Any]]:
    """Yield each name and column. `below` has the fields that a record should have."""
    for name, source in sources.items():
        fields = {}
        if depth and name not in whole:
            fields = _fields(source)
            if not fields and (wanted := below.get(str(name))):
                keys = (own.removeprefix(f"{name}.").split(".")[0] for own in wanted)
                fields = _fields(source, list(dict.fromkeys(keys)))
        fields = {f"{name}.{key}": own for key, own in fields.items()}
        if fields and fields.keys().isdisjoint(taken):
            yield from _columns(fields, taken, whole, below, depth - 1)
        else:
            yield name, source


def parents_of(name: Hashable) -> list[str]:
    """Return the records that a column would be a field of: a and a.b for a.b.c."""
    if not isinstance(name, str):
        return []
    return [name[:place] for place, mark in enumerate(name) if mark == "."]


def _fields(source: Any, keys: list[str] | None = None) -> dict[Any, Any]:
    """Return a column's fields by their keys, or nothing unless most are records.

    With `keys`, return those fields whatever it holds.
    """
    n_rows = len(source)
    if isinstance(source, nw.Series):
        if isinstance(source.dtype, nw.Struct):
            own = [field.name for field in source.dtype.fields]
            if keys is None and len(own) > _MOST_FIELDS:
                return {}
            kept = [key for key in own if keys is None or key in keys]
            return {key: source.struct.field(key) for key in kept}
        native = source.to_native()
        is_objects = (
            source.dtype == nw.Object or str(getattr(native, "dtype", "")) == "object"
        )
        source = source.to_numpy() if is_objects else ()
    if isinstance(source, np.ndarray) and (source.dtype != object or source.ndim > 1):
        source = ()
    if keys is None:
        first = islice((row for row in source if not is_missing(row)), _PEEKED_ROWS)
        if not any(isinstance(row, Mapping) for row in first):
            return {}
    rows = [row if isinstance(row, Mapping) else {} for row in source] or [{}] * n_rows
    if keys is None:
        n_records = sum(isinstance(row, Mapping) for row in source)
        if 2 * n_records <= sum(not is_missing(row) for row in source):
            return {}
        keys = list(dict.fromkeys(key for row in rows for key in row))
        usual = sum(map(len, rows)) / max(1, sum(map(bool, rows)))
        if len(keys) > min(_MOST_FIELDS, _MOST_SPARSE * usual):
            return {}
    return {key: [row.get(key) for row in rows] for key in keys}
