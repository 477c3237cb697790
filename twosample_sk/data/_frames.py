"""Results as a data frame of whichever library the user has."""

import importlib.util
from typing import Any

import narwhals.stable.v2 as nw


def as_frame(columns: dict[str, Any], library: str | None) -> Any:
    """The one called "column" holds the user's column names, which may mix types."""
    installed = filter(importlib.util.find_spec, ("pandas", "polars", "pyarrow"))
    backend: Any = library or next(installed, None)
    if backend is None:
        raise ImportError("to_frame needs pandas, Polars or PyArrow. Install one.")
    names = columns.get("column", [0])
    if backend != "pandas" and set(map(type, names)) not in ({int}, {str}):
        columns = columns | {"column": list(map(str, names))}
    return nw.from_dict(columns, backend=backend).to_native()
