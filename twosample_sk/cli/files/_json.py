"""JSON lines, and a JSON list of records."""

import json
import re
from contextlib import suppress
from typing import Any

import pyarrow as pa
from pyarrow import compute as pc, json as arrow_json

from ._decoding import decode
from ._request import NoRows, Request

_NOT_RECORDS = (
    "it is JSON, but not records. Write one object a line, or a list of objects: in "
    'pandas, to_json(orient="records").'
)


def read_json(file: pa.NativeFile, request: Request) -> pa.Table:
    if file.read_at(1, 0) == b"{":
        # Arrow is quick, but gives up on a column of mixed types.
        with suppress(pa.ArrowInvalid):
            file.seek(0)
            table = arrow_json.read_json(file)
            if len(table) > 1 and not any(map(_may_be_rounded, table.columns)):
                table.validate(full=True)  # its text may not be UTF-8
                return table
    content = file.read_at(file.size(), 0)
    records = _records(decode(content, request.options.encoding, request.note))
    names = dict.fromkeys(name for record in records for name in record)
    return pa.table({name: _array([r.get(name) for r in records]) for name in names})


def _may_be_rounded(column: pa.ChunkedArray) -> bool:
    is_float = pa.types.is_floating(column.type)
    return is_float and (pc.max(pc.abs(column)).as_py() or 0) >= 2**63


def _records(text: str) -> list[dict[str, Any]]:
    values, at, parser = [], 0, json.JSONDecoder()
    try:
        while start := re.compile(r"\S").search(text, at):
            value, at = parser.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is JSON, but line {error.lineno} is broken: {error.msg}."
        ) from None
    if len(values) == 1 and isinstance(values[0], list):
        values = values[0]
    elif len(values) == 1 and any(
        isinstance(v, list | dict) for v in values[0].values()
    ):
        raise ValueError(_NOT_RECORDS)
    if not all(isinstance(value, dict) for value in values):
        raise ValueError(_NOT_RECORDS)
    if not values:
        raise NoRows("it has no rows.")
    return values


def _array(values: list[Any]) -> pa.Array:
    with suppress(pa.ArrowException, OverflowError):
        # Arrow would read true beside 2.5 as a number.
        if len({isinstance(value, bool) for value in values if value is not None}) < 2:
            return pa.array(values)
    if any(isinstance(value, list | dict) for value in values):
        return pa.array([None if v is None else [json.dumps(v)] for v in values])
    return pa.array([None if value is None else str(value) for value in values])
