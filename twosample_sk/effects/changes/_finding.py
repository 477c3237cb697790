"""One thing that differs between two samples."""

from typing import NamedTuple

# The chance of naming one kind of change, in any column, when it is not there.
LEVEL = 0.005


class Size(NamedTuple):
    """A figure in X and in Y. Each is one number, or the two ends of a range."""

    name: str
    before: tuple[float, ...]
    after: tuple[float, ...]
    form: str = "value"  # in the column's units; or a "share", or a plain "number"


class Finding(NamedTuple):
    """`sign` is positive where Y has more. `columns` is empty for a diffuse change.

    `side` tells the forms of a kind apart, and `at` has the values that it is about.
    """

    kind: str
    sign: int
    columns: tuple[int, ...] = ()
    side: str = ""
    at: tuple[float, ...] = ()
    size: Size | None = None


def sign_of(value: float) -> int:
    return 1 if value > 0 else -1
