"""One thing that differs between two samples."""

from typing import NamedTuple

# The chance of naming one kind of change, in any column, when it is not there.
LEVEL = 0.005


class Finding(NamedTuple):
    """`sign` is positive where Y has more. `columns` is empty for a diffuse change.

    `at` has a value in each of those columns, for a change in one small region.
    """

    kind: str
    sign: int
    columns: tuple[int, ...]
    side: str = ""
    at: tuple[float, ...] = ()
