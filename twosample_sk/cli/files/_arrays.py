"""Python's values, from JSON or a database, as one Arrow array with none changed."""

import json
from contextlib import suppress
from typing import Any

import pyarrow as pa

# Arrow gives each row room for every key, so records with more stay unopened.
MOST_KEYS = 1000


def as_array(values: list[Any]) -> pa.Array:
    types = set(map(type, values)) - {type(None)}
    is_nested = not types.isdisjoint({list, dict})
    if not is_nested or len(_keys(values)) <= MOST_KEYS:
        if types == {dict} and any(values):
            return _as_records(values)
        with suppress(pa.ArrowException, OverflowError):
            # Arrow would read true beside 2.5 as a number.
            if bool not in types or len(types) == 1:
                return pa.array(values)
    if is_nested:
        return pa.array(
            [None if own is None else [json.dumps(own, default=str)] for own in values]
        )
    return pa.array([None if value is None else str(value) for value in values])


def _as_records(values: list[Any]) -> pa.Array:
    """Field by field, so that one of mixed types leaves the others as they are."""
    rows = [value or {} for value in values]
    names = list(dict.fromkeys(key for row in rows for key in row))
    fields = [as_array([row.get(name) for row in rows]) for name in names]
    is_null = pa.array([value is None for value in values])
    return pa.StructArray.from_arrays(fields, names, mask=is_null)


def _keys(values: Any) -> set[str]:
    keys = set[str]()
    for value in values:
        if isinstance(value, dict):
            keys.update(value, _keys(value.values()))
        elif isinstance(value, list) and value and isinstance(value[0], list | dict):
            keys |= _keys(value)
    return keys
