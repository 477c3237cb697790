"""CSV and its kin. A sample settles the guesses, and Arrow parses the rest.

Arrow takes only regular UTF-8, so Python's parser reads what it cannot.
"""

import re
from contextlib import suppress
from functools import partial
from itertools import islice

import pyarrow as pa
from pyarrow import compute as pc, csv

from ...data import MISSING_WORDS
from ._decoding import decode
from ._dialect import HEAD_ROWS, Row, find_delimiter, find_header, first_rows, rows_of
from ._fields import plain_types, typed_table
from ._marks import file_mark
from ._records import Records, data_rows
from ._request import Request

_SAMPLE_BYTES = 2**19
_SAMPLE_ROWS = 400
_TAIL_BYTES = 2**16
_BLOCK_BYTES = 2**21
_RETRIES = 3
_LONE_RETURN = re.compile(r"\r(?!\n)")


def read_delimited(file: pa.NativeFile, request: Request) -> pa.Table:
    records = _by_arrow(file, request)
    if records is None:
        content = file.read_at(file.size(), 0)
        text = decode(content, request.options.encoding, request.note)
        if (recoded := text.encode()) != content:
            records = _by_arrow(pa.BufferReader(recoded), request)
        del content, recoded
        records = records or _by_python(text, request)
        if records.short and _LONE_RETURN.search(text):
            # pandas leaves a lone carriage return unquoted, where lines end otherwise.
            with suppress(ValueError):
                joined = _by_python(_LONE_RETURN.sub("\u2028", text), request)
                records = records if joined.short else joined
    return typed_table(records, request)


def _by_python(text: str, request: Request) -> Records:
    delimiter, text = find_delimiter(text, request.options.delimiter)
    count = HEAD_ROWS + (request.options.header_line or 0)
    header = find_header(list(islice(rows_of(text, delimiter), count)), request)
    return Records.of_rows(rows_of(text, delimiter), header, request, delimiter)


def _by_arrow(file: pa.NativeFile, request: Request) -> Records | None:
    """Return None for a file that is small, or unusual in any way."""
    if file.size() <= _SAMPLE_BYTES:
        return None
    start = file.read_at(_SAMPLE_BYTES, 0)
    start = start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1]
    if re.search(rb"\x00|\r\r\n|^\xff\xfe|^\xfe\xff", start):
        return None
    try:
        delimiter, text = find_delimiter(
            start.decode("utf-8-sig"), request.options.delimiter
        )
        head = first_rows(
            text, delimiter, _SAMPLE_ROWS + (request.options.header_line or 0)
        )
        header = find_header(
            head[: HEAD_ROWS + (request.options.header_line or 0)], request
        )
        width = max(len(row.fields) for row in head if row.line > header.last)
        sample = Records.of_rows(head, header, request, delimiter)
    except ValueError:  # said again, if it holds for the whole text
        return None
    if sample.short or not delimiter.isascii():
        return None

    first = sum(map(len, start.splitlines(keepends=True)[: header.last]))
    body = partial(file.get_stream, first, _end_of_data(file, sample) - first)
    quotes = b'"' in start[first:]
    # Between commas and without quotes, no number can hold a comma.
    mark = file_mark(sample, request) if quotes or delimiter != "," else None
    mark = mark or request.options.decimal
    types = plain_types(sample, mark, request)
    # Each attempt allows for something more that the sample did not show.
    for retries in range(_RETRIES, -1, -1):
        try:
            table = _parse(body(), sample, width, types, mark or ".", quotes)
        except pa.ArrowInvalid as error:
            column = re.match(
                r"In CSV column #(\d+).* error to (int|double)", str(error)
            )
            if column and retries > 1:  # read that one as text, for a closer look
                types[int(column[1])] = pa.string()
            elif column or not quotes:
                types, quotes = [] if column else types, True
            else:
                break
        else:
            line_of = partial(_line_of, file, header, delimiter)
            return Records(table, delimiter, line_of, mark=mark)
    return None


def _end_of_data(file: pa.NativeFile, sample: Records) -> int:
    """Return where the last line that holds anything ends."""
    tail = file.read_at(_TAIL_BYTES, file.size() - _TAIL_BYTES)
    filled = len(tail.rstrip(b" \t\r\n\x00\x1a" + sample.delimiter.encode()))
    rest = re.match(rb"[^\r\n\x00\x1a]*", tail[filled:])
    return file.size() - _TAIL_BYTES + filled + (rest.end() if rest else 0)


def _parse(
    body: pa.NativeFile,
    sample: Records,
    width: int,
    types: list[pa.DataType],
    mark: str,
    with_quotes: bool,
) -> pa.Table:
    """Raise ArrowInvalid also where Arrow would read the file wrongly."""
    names, n_columns = list(map(str, range(width))), sample.table.num_columns
    guessed = dict(zip(names, types, strict=False))
    table = csv.read_csv(
        body,
        csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
        csv.ParseOptions(
            delimiter=sample.delimiter,
            quote_char='"' if with_quotes else False,
            newlines_in_values=with_quotes,
            ignore_empty_lines=n_columns > 1,
        ),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()) | guessed,
            null_values=[f(w) for w in MISSING_WORDS for f in (str.lower, str.upper)],
            decimal_point=mark,
        ),
    )
    texts = [column for column in table.columns if column.type == pa.string()]
    # Arrow lets a quote run to the end of the file, and takes none after a space.
    unclosed = re.search("[\r\n]", str(table.columns[-1][-1].as_py()))
    unread = any(map(partial(_opens_a_quote, with_quotes=with_quotes), texts))
    beyond = any(pc.any(pc.not_equal(c, "")).as_py() for c in table.columns[n_columns:])
    if unclosed or unread or beyond:
        raise pa.ArrowInvalid("irregular")
    return table.select(names[:n_columns]).rename_columns(sample.table.column_names)


def _opens_a_quote(column: pa.ChunkedArray, with_quotes: bool) -> bool:
    # A search of the raw bytes rules out most columns.
    if not any(b'"' in bytes(chunk.buffers()[2] or b"") for chunk in column.chunks):
        return False
    pattern = '^ +"' if with_quotes else '^ *"'
    return bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())


def _line_of(file: pa.NativeFile, header: Row, delimiter: str, row: int) -> int:
    text = file.read_at(file.size(), 0).decode("utf-8", "replace")
    return next(islice(data_rows(rows_of(text, delimiter), header), row, None)).line
