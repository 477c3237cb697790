"""The ZIP archive that holds a state. Nothing that a file claims is taken on trust."""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.lib import format as npy

from ...core.runtime import write_atomically
from ._encoding import from_json, to_json
from ._estimators import Refusal

_MANIFEST = "twosample_sk.json"
_VERSION = 7
# No part that we compress shrinks by more than this, so past it the data is not ours.
MAX_INFLATION, _ALWAYS_ALLOWED = 50, 2**24

_Stored = TypeVar("_Stored")
State = dict[str, Any]


def write_archive(path: str | os.PathLike[str], kind: str, state: State) -> None:
    arrays: list[np.ndarray] = []
    content = to_json(state, arrays, kind)
    manifest = {
        "version": _VERSION,
        "kind": kind,
        "arrays": len(arrays),
        "state": content,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # The manifest comes first, so that a file that is cut short still names it.
        archive.writestr(
            zipfile.ZipInfo(_MANIFEST), json.dumps(manifest, allow_nan=False)
        )
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    write_atomically(Path(path), buffer.getvalue())


def is_saved_file(path: str | os.PathLike[str]) -> bool:
    """Return whether a file starts as ours do, whole or not."""
    with open(path, "rb") as file:
        start = file.read(30 + len(_MANIFEST))
    return start[:4] == b"PK\x03\x04" and _MANIFEST.encode().startswith(start[30:])


def read_archive(
    path: str | os.PathLike[str], kind: str, restore: Callable[[State], _Stored]
) -> _Stored:
    name = repr(os.fspath(path))
    if not (is_saved_file(path) or zipfile.is_zipfile(path)):
        cause = (
            "is not a file"
            if os.path.getsize(path)
            else "is empty: cut short, or not a file"
        )
        raise ValueError(f"{name} {cause} that {kind}.save wrote.")
    try:
        with zipfile.ZipFile(path) as archive:
            if _MANIFEST not in archive.namelist():
                raise Refusal(f"is not a file that {kind}.save wrote.")
            _check_sizes(archive, os.path.getsize(path))
            manifest = json.loads(_read(archive, _MANIFEST))
            if manifest["version"] > _VERSION:
                raise Refusal(
                    f"is of a newer format, version {manifest['version']}, than this "
                    f"release reads ({_VERSION}). Upgrade twosample_sk."
                )
            if manifest["kind"] != kind:
                other = "DriftMonitor" if kind == "DriftDetector" else "DriftDetector"
                raise Refusal(f"holds a {other}. Use {other}.load.")
            arrays = [
                _array(_read(archive, f"{number}.npy"))
                for number in range(manifest["arrays"])
            ]
        return restore(from_json(manifest["state"], arrays))
    except Refusal as refusal:
        raise ValueError(f"{name} {refusal}") from None
    except DAMAGE as error:
        raise ValueError(
            f"{name} is cut short or damaged ({error}). Restore it from a copy, or fit "
            "and save again."
        ) from error


def _check_sizes(archive: zipfile.ZipFile, size: int) -> None:
    members = archive.infolist()
    inflated = sum(member.file_size for member in members)
    # Python inflates the other methods without a limit, whatever size was declared.
    usual = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    if any(member.compress_type not in usual for member in members):
        cause = "has been compressed by an unusual method"
    elif inflated > max(MAX_INFLATION * size, _ALWAYS_ALLOWED):
        cause = (
            f"would inflate to {inflated:,} bytes, {inflated // size:,} times its size"
        )
    else:
        return
    raise Refusal(
        f"{cause}, so it is not as save wrote it. If you trust it, store its members "
        "in a ZIP archive without compression."
    )


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _array(content: bytes) -> np.ndarray:
    # np.load would set aside whatever memory the header asks for.
    file = io.BytesIO(content)
    old = npy.read_magic(file) == (1, 0)
    header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    shape, _, dtype = header(file)
    size = len(content) - file.tell()
    if (
        dtype.kind not in "biuf"
        or math.prod(shape) * dtype.itemsize != size
        or max(shape, default=0) > max(size, 1000)  # an empty array can claim any shape
    ):
        raise ValueError(f"an array of {size:,} bytes claims the shape {shape}")
    return np.load(io.BytesIO(content), allow_pickle=False)


DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    ImportError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
