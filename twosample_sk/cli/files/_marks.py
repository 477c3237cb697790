"""Whether 1,234 and 1.234 have decimals or thousands, in one file."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute as pc

from ...data import Numerals, Table, TypedColumn, tidy
from ._records import Records
from ._request import Request

_SAMPLE_ROWS = 200


def numerals_in(
    column: pa.ChunkedArray, request: Request
) -> tuple[Numerals, TypedColumn]:
    """Read a column of text. The numerals are those of the column's `values`."""

    def known(text: str) -> str | None:
        return None if (text := tidy(text)).lower() in request.gap_words else text

    texts = Table.read(column, "A column").column(0).mapped(known)
    return Numerals.of(texts.values, texts.counts()), texts


def file_mark(records: Records, request: Request) -> str | None:
    """Return the decimal mark that the user gave, or that whole columns agree on."""
    if given := request.options.decimal or records.mark:
        return given
    marks = set()
    for column in records.table.slice(0, _SAMPLE_ROWS).columns:
        if pa.types.is_floating(column.type):
            marks.add(".")
        elif column.type == pa.string() and _has_marks(column):
            numerals = numerals_in(column, request)[0]
            mark = numerals.own_mark()
            if (
                mark is None
                or numerals.rows(numerals.words) > numerals.rows(numerals.numbers) / 10
            ):
                continue
            # A few fields may be lists, such as "1,2", above all between commas.
            share = 0.5 if mark == records.delimiter else 0.1
            n_rows = numerals.rows(numerals.numbers)
            if numerals.rows(numerals.only_with(mark)) >= max(
                min(3, n_rows), share * n_rows
            ):
                marks.add(mark)
    return marks.pop() if len(marks) == 1 else None


def column_mark(numerals: Numerals, usual: str | None, delimiter: str) -> str | None:
    """Return a column's decimal mark, or None if nothing settles it."""
    if mark := numerals.own_mark():
        return mark
    if not numerals.ambiguous.any():
        return "."
    if usual is not None:
        return usual
    with_comma = (numerals.ambiguous & numerals.holding(",")).any()
    return None if delimiter == ";" or with_comma else "."


def settled_mark(
    name: str,
    numerals: Numerals,
    usual: str | None,
    delimiter: str,
    first: Callable[[NDArray[np.bool_]], str],
    request: Request,
) -> str:
    own, ambiguous = numerals.own_mark(), numerals.ambiguous
    only = {mark: numerals.only_with(mark) for mark in ".,"}
    if all(which.any() for which in only.values()):
        raise ValueError(
            f"column {name!r} mixes {first(only['.'])} with {first(only[','])}. Use "
            "one decimal mark."
        )
    mark = column_mark(numerals, usual, delimiter)
    if mark is None:
        raise ValueError(
            f"column {name!r} has {first(ambiguous)}, whose mark could separate "
            "decimals or thousands. Pass --decimal with . or ,"
        )
    if (odd := only["," if mark == "." else "."]).any():
        raise ValueError(
            f"column {name!r} has {first(odd)}, among numbers such as "
            f"{first(ambiguous)}. Correct it, or pass --decimal with the mark of both."
        )
    if own is None and usual and not request.options.decimal and ambiguous.any():
        request.note(
            f"column {name!r} has {first(ambiguous)}, and {mark!r} was taken for the "
            "decimal mark, as in other columns. If that is wrong, pass --decimal."
        )
    elif own == "," != usual and delimiter == ",":
        request.note(
            f"column {name!r} has {first(only[','])}, read with a decimal comma."
        )
    return mark


def _has_marks(column: pa.ChunkedArray) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, r"[.,]\d")).as_py())
