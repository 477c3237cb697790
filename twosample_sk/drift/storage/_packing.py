"""Many small records as a few arrays, so that a file stays small and quick to open."""

import json
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._archive import MAX_INFLATION, State

Bytes = NDArray[np.uint8]


def deflated(content: bytes, level: int = 6) -> Bytes:
    packed = zlib.compress(content, level)
    if len(content) > MAX_INFLATION * len(packed):
        # Without references to earlier bytes it shrinks by no more than a file may.
        coder = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
        packed = coder.compress(content) + coder.flush()
    return np.frombuffer(packed, np.uint8)


def inflated(packed: Bytes) -> bytes:
    decoder = zlib.decompressobj()
    content = decoder.decompress(packed.tobytes(), MAX_INFLATION * packed.nbytes + 1)
    if not decoder.eof:
        raise ValueError("a compressed part is cut short, or larger than it may be")
    return content


def pack_values(values: Any) -> Bytes:
    """Compress text, numbers, truth values, None, and lists and tuples of them."""
    text = json.dumps(values, ensure_ascii=False, separators=(",", ":"), default=_plain)
    return deflated(text.encode(errors="surrogatepass"))


def unpack_values(packed: Bytes) -> Any:
    """Undo `pack_values`. Tuples come back as lists."""
    return json.loads(inflated(packed).decode(errors="surrogatepass"))


def as_tuples(value: Any) -> Any:
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def pack_records(records: Sequence[State]) -> State:
    """Store dicts of one shape field by field. A field may be an array or a dict."""
    packed: State = {}
    for name, first in records[0].items() if records else ():
        values = [record[name] for record in records]
        if isinstance(first, dict):
            packed[name] = pack_records(values)
        elif isinstance(first, np.ndarray):
            packed[name] = _pack_arrays(values)
        else:
            packed[name] = pack_values(values)
    return packed


def unpack_records(packed: State, count: int) -> list[State]:
    records: list[State] = [{} for _ in range(count)]
    for name, field in packed.items():
        values: Sequence[Any]
        if isinstance(field, dict):
            values = unpack_records(field, count)
        elif isinstance(field, tuple):
            values = _unpack_arrays(*field)
        else:
            values = as_tuples(unpack_values(field))
        for record, value in zip(records, values, strict=True):
            record[name] = value
    return records


def _plain(value: Any) -> Any:
    return value.item()  # of NumPy's


def _pack_arrays(arrays: list[NDArray[Any]]) -> tuple[Bytes, NDArray[Any], int]:
    """Return their types and shapes, their entries, and the bytes of a whole number."""
    forms = pack_values([(array.dtype.str, array.shape) for array in arrays])
    flat = [array.ravel() for array in arrays]
    if arrays[0].dtype.kind == "f":
        return forms, np.concatenate(flat), 0
    # As bit patterns, in the fewest bytes, with like bytes together.
    whole = np.concatenate(flat, dtype="<u8", casting="unsafe")
    width = max(1, math.ceil(int(whole.max(initial=0)).bit_length() / 8))
    planes = whole.view(np.uint8).reshape(-1, 8)[:, :width].T
    return forms, deflated(planes.tobytes(), level=1), width


def _unpack_arrays(forms: Bytes, flat: NDArray[Any], width: int) -> list[NDArray[Any]]:
    if width:
        planes = np.frombuffer(inflated(flat), np.uint8).reshape(width, -1)
        padded = np.zeros((planes.shape[1], 8), np.uint8)
        padded[:, :width] = planes.T
        flat = padded.view("<u8").ravel()
    arrays, start = [], 0
    for dtype, shape in unpack_values(forms):
        stop = start + math.prod(shape)
        if np.dtype(dtype).kind not in "iuf" or max(shape) > max(len(flat), 10**6):
            raise ValueError(f"an array claims the type {dtype} and the shape {shape}")
        arrays.append(flat[start:stop].astype(dtype).reshape(shape))
        start = stop
    return arrays
