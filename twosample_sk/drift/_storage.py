"""Detectors and monitors in files. The format is in docs/monitoring.md."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..core._files import write_atomically
from ._batch import Layout
from ._encoding import decode, encode
from ._kinds import Column
from ._report import ColumnReport, DriftReport, Histogram
from ._values import Categories, Numbers

_MANIFEST = "twosample_sk.json"
_VERSION = 1

_Stored = TypeVar("_Stored")
State = dict[str, Any]


def save(path: str | os.PathLike[str], kind: str, state: State) -> None:
    arrays: list[np.ndarray] = []
    content = encode(state, arrays, kind)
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


def is_ours(path: str | os.PathLike[str]) -> bool:
    """Return whether a file starts as ours do, whole or not."""
    with open(path, "rb") as file:
        start = file.read(30 + len(_MANIFEST))
    return start[:4] == b"PK\x03\x04" and _MANIFEST.encode().startswith(start[30:])


def load(
    path: str | os.PathLike[str], kind: str, restore: Callable[[State], _Stored]
) -> _Stored:
    name = repr(os.fspath(path))
    if not (is_ours(path) or zipfile.is_zipfile(path)):
        cause = (
            "is not a file"
            if os.path.getsize(path)
            else "is empty: cut short, or not a file"
        )
        raise ValueError(f"{name} {cause} that {kind}.save wrote.")
    try:
        with zipfile.ZipFile(path) as archive:
            if _MANIFEST not in archive.namelist():
                raise _Refusal(f"is not a file that {kind}.save wrote.")
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["version"] > _VERSION:
                raise _Refusal(
                    f"is of a newer format, version {manifest['version']}, than this "
                    f"release reads ({_VERSION}). Upgrade twosample_sk."
                )
            if manifest["kind"] != kind:
                other = "DriftMonitor" if kind == "DriftDetector" else "DriftDetector"
                raise _Refusal(f"holds a {other}. Use {other}.load.")
            arrays = [
                np.load(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False)
                for number in range(manifest["arrays"])
            ]
        return restore(decode(manifest["state"], arrays))
    except _Refusal as refusal:
        raise ValueError(f"{name} {refusal}") from None
    except _DAMAGE as error:
        raise ValueError(
            f"{name} is cut short or damaged ({error}). Restore it from a copy, or fit "
            "and save again."
        ) from error


class _Refusal(Exception):
    """The file is whole, but is not what was asked for."""


_DAMAGE = (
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


def parameters_of(detector: Any, fitted: Any) -> State:
    parameters = detector.get_params(deep=False)
    # A generator has done its work at fit, and the seed that it gave is stored.
    if isinstance(
        parameters["random_state"], np.random.Generator | np.random.RandomState
    ):
        parameters["random_state"] = fitted._seed
    return parameters


def detector_state(detector: Any) -> State:
    check_is_fitted(detector)
    return {
        "parameters": parameters_of(detector, detector),
        "names": detector._layout.names,
        "named": detector._layout.named,
        "n_rows": detector.n_reference_,
        "library": detector._library,
        "seed": detector._seed,
        "columns": [
            vars(column)
            | {"values": None if column.values is None else vars(column.values)}
            for column in detector._columns
        ],
    }


def restore(kind: type[_Stored], state: State) -> _Stored:
    detector: Any = kind(**state["parameters"])
    columns = [_restore_column(column, state["n_rows"]) for column in state["columns"]]
    layout = Layout(state["names"], state["named"])
    detector._store(columns, layout, state["n_rows"], state["library"], state["seed"])
    return detector


def _restore_column(state: State, n_rows: int) -> Column:
    if state["values"] is None:
        return Column(**state)
    values = (Numbers if state["kind"] == "numeric" else Categories)(**state["values"])
    if len(values) != n_rows:
        raise ValueError(f"column {state['name']!r} has the wrong length")
    return Column(**state | {"values": values})


def restore_report(state: State) -> DriftReport:
    def column(fields: State) -> ColumnReport:
        picture = fields["_histogram"]
        return ColumnReport(**fields | {"_histogram": picture and Histogram(**picture)})

    columns = {name: column(fields) for name, fields in state["columns"].items()}
    joint = state["joint"] and column(state["joint"])
    return DriftReport(**state | {"columns": columns, "joint": joint})
