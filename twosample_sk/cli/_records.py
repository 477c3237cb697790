"""From text to columns of text: the delimiter, the header, and which rows are data."""

import csv
import io
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

import pyarrow as pa

from ._names import Names

_DELIMITERS = "\t;|,"  # a comma last, since it also occurs inside fields
_NONE = "\x1f"
_HEAD, _CHUNK = 200, 20_000
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?%?")
_TOTALS = ("total", "totals", "grand total")
_FENCE = re.compile(r"```\w*|~~~")

Row = tuple[int, list[str]]


class Records(NamedTuple):
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: list[int]
    delimiter: str


def read_records(
    text: str, options: Namespace, known: Names | None, note: Callable[[str], None]
) -> Records:
    delimiter = {"tab": "\t", "\\t": "\t"}.get(options.delimiter, options.delimiter)
    if hint := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(
            f"--delimiter must be one character, or 'tab'; got {delimiter!r}."
        )
    delimiter = delimiter or _guess_delimiter(text)
    head = list(islice(_rows(text, delimiter), _HEAD + (options.header_line or 0)))
    if not head:
        raise ValueError("it is empty.")
    header_line, header = _find_header(head, options.header_line, known)

    width, lines, short = len(header), [], []
    chunks: list[list[pa.Array]] = [[] for _ in header]
    body = _body(_rows(text, delimiter), header_line, header, note)
    while chunk := list(islice(body, _CHUNK)):
        for line, fields in chunk:
            if any(field.strip() for field in fields[width:]):
                raise ValueError(
                    f"line {line} has {len(fields)} fields, but the header on line "
                    f"{header_line} has {width}. Quote fields that hold the delimiter, "
                    "or pass --delimiter or --header-line."
                )
            if len(fields) < width:
                short.append(line)
                fields += [""] * (width - len(fields))
        lines += [line for line, _ in chunk]
        for parts, column in zip(
            chunks, zip(*(c for _, c in chunk), strict=False), strict=False
        ):
            parts.append(pa.array(column, pa.string()))
    if short:
        note(f"{len(short):,} short row(s), first on line {short[0]}, are padded.")
    if not lines:
        raise ValueError("it has column names but no rows.")
    names = [name or f"Unnamed: {index}" for index, name in enumerate(header)]
    return Records(names, list(map(pa.chunked_array, chunks)), lines, delimiter)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows that hold anything, each with the line that it starts on."""
    csv.field_size_limit(2**31 - 1)
    stream = io.StringIO(text + "\n\n", newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " ")
    line, fields = 1, []
    for fields in reader:
        content = "".join(fields).strip()
        if content and not _FENCE.fullmatch(content):
            yield line, fields
        start, line = line, reader.line_num + 1
    # The blank line that was added is a row of its own unless a quote swallowed it.
    if fields:
        raise ValueError(f"the quote that opens on line {start} is never closed.")


def _guess_delimiter(text: str) -> str:
    def fit(delimiter: str) -> float:
        """Return the share of the first rows that have the usual number of fields."""
        rows = []
        with suppress(ValueError):  # an open quote, to be reported later
            for _, fields in islice(_rows(text, delimiter), _HEAD):
                rows.append(fields)
        widths = Counter(len(fields) for fields in rows if len(fields) > 1)
        if not widths:
            return 0.0
        first = next(fields for fields in rows if len(fields) > 1)
        # One column of decimal commas: the header is whole, and the rest are digits.
        if len(rows[0]) == 1 and max(widths) == 2 and all(map(_is_number, first)):
            return 0.0
        in_header = 1 if len(rows[0]) > 1 else 0.5
        return max(
            max(widths.values()) / len(rows),
            in_header * 0.3 * widths.total() / len(rows),
        )

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > 0.15 else _NONE


def _is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field.strip()))


def _trimmed(fields: list[str]) -> list[str]:
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _find_header(head: list[Row], given: int | None, known: Names | None) -> Row:
    rows = [(line, _trimmed(fields)) for line, fields in head]
    width = max(len(fields) for _, fields in rows)
    if given == 0:
        return 0, [str(index) for index in range(width)]
    if known is not None:
        hits = [
            len({known.find(field) for field in fields} - {None}) for _, fields in rows
        ]
        if 2 * max(hits) >= len(known.known):
            return rows[hits.index(max(hits))]
    elif given is not None:
        if given not in dict(rows):
            raise ValueError(f"--header-line {given} is a line with nothing on it.")
        return given, dict(rows)[given]

    width = Counter(len(fields) for _, fields in rows).most_common(1)[0][0]
    header = None
    for previous, (line, fields) in zip([0, *(n for n, _ in rows)], rows, strict=False):
        numbers = [field for field in fields if _is_number(field)]
        # Columns may be numbered, or be years.
        steps = [
            a.isdigit() and b.isdigit() and int(b) - int(a) == 1
            for a, b in pairwise(numbers)
        ]
        counted = (
            header is None and all(steps) and (len(numbers) > 1 or numbers == ["0"])
        )
        named = [field for field in fields if field]
        full = len(fields) >= width and 4 * len(named) >= 3 * (
            len(fields) - (not fields[0])
        )
        if (counted or not numbers) and full and len(set(named)) == len(named):
            # A block of details can be as wide as the table, but a gap follows it.
            if header is None or (
                line > previous + 1 and _precedes_numbers(rows, line)
            ):
                header = line, fields
        elif numbers and full and (header is not None or width > 2):
            break
    if header is None:
        raise ValueError(
            "no row of column names was found. Pass --header-line with its number, or "
            "--header-line 0 if there is none."
        )
    return header


def _precedes_numbers(rows: list[Row], line: int) -> bool:
    later = [fields for number, fields in rows if number > line][:20]
    return line < 20 and bool(later) and all(any(map(_is_number, c)) for c in later)


def _body(
    rows: Iterator[Row],
    header_line: int,
    header: list[str],
    note: Callable[[str], None],
) -> Iterator[Row]:
    """Yield the data, without the title, a repeated header, or a closing remark."""
    held: list[Row] = []
    for line, fields in rows:
        if line <= header_line or (
            fields[0].strip() == header[0]
            and len(header) > 1
            and _trimmed(fields) == header
        ):
            continue
        remark = len(fields) == 1 < len(header) and not _is_number(fields[0])
        total = fields[0].strip().lower().rstrip(":") in _TOTALS
        held.append((line, fields))
        if not (remark or total) or len(held) > 5:
            yield from held
            held = []
    if held:
        note(f"what follows the table, from line {held[0][0]}, was left out.")
