"""The content of a compressed file, all of it or an error."""

import bz2
import lzma
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

# Past this many bytes, content may be only so many times its file. Tables seldom shrink
# to less than a fiftieth.
_FREE_BYTES, _MOST_INFLATION = 2**28, 200
_BLOCK = 2**22
_DECOMPRESSORS = {"bz2": bz2.BZ2Decompressor, "xz": lzma.LZMADecompressor}
CODECS = "gzip", "zstd", "lz4", *_DECOMPRESSORS


def inflated(file: pa.NativeFile, codec: str, outermost: int) -> bytearray:
    """`outermost` is the size of the file under all its layers of compression."""
    content = bytearray()
    if codec in _DECOMPRESSORS:
        blocks = _streams(file, _DECOMPRESSORS[codec])
    else:
        stream = pa.CompressedInputStream(file, codec)
        blocks = iter(lambda: stream.read(_BLOCK), b"")
    for block in blocks:
        content += block
        require_plausible(len(content), min(outermost, file.tell()))
    return content


def require_plausible(n_inflated: int, n_compressed: int) -> None:
    if n_inflated > max(_FREE_BYTES, _MOST_INFLATION * n_compressed):
        raise ValueError(
            f"it inflates to over {_MOST_INFLATION} times its size, and to over "
            f"{_FREE_BYTES // 2**20} MB. If it really is a table, unpack it first."
        )


def _streams(file: pa.NativeFile, make: Any) -> Iterator[bytes]:
    """Python's own readers take a damaged later stream for the end of the file."""
    data = b""
    try:
        # Zeros may pad a stream.
        while data := data or file.read(_BLOCK // 64):
            if not (data := data.lstrip(b"\0")):
                continue
            decompressor = make()
            yield decompressor.decompress(data, _BLOCK)
            while not decompressor.eof:
                data = file.read(_BLOCK // 64) if decompressor.needs_input else b""
                if decompressor.needs_input and not data:
                    raise EOFError("it ends within a stream")
                yield decompressor.decompress(data, _BLOCK)
            data = decompressor.unused_data
    except (OSError, EOFError, lzma.LZMAError) as error:
        raise ValueError(f"it is cut short or damaged ({error}).") from None
