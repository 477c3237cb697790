"""The guesses that no CSV parser makes: the delimiter, and the row of column names."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

from ...data import MISSING_WORDS, PLACEHOLDERS, tidy
from ._request import NoRows, Request

HEAD_ROWS = 200
NO_DELIMITER = "\x1f"
_DELIMITERS = "\t;|,"  # a comma last, since it also occurs inside fields
# More rows of one field than this, among rows of several, show a single column.
_MOST_SINGLE = 0.1
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?%?")
_FENCE = re.compile(r"```\w*|~~~")


class Row(NamedTuple):
    """One record. A line break inside quotes makes its `last` line a later one."""

    line: int
    last: int
    fields: list[str]

    @property
    def is_blank(self) -> bool:
        return not tidy("".join(self.fields))

    def trimmed(self) -> list[str]:
        fields = list(map(tidy, self.fields))
        while fields and not fields[-1]:
            fields.pop()
        return fields


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Yield every record, blank lines included."""
    csv.field_size_limit(2**31 - 1)
    stream = io.StringIO(text + "\n\n", newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " ")
    row = Row(0, 0, [])
    for fields in reader:
        row = Row(row.last + 1, reader.line_num, fields)
        if not (len(fields) == 1 and _FENCE.fullmatch(fields[0].strip())):
            yield row
    # The blank line that was added is a row of its own unless a quote swallowed it.
    if row.fields:
        raise ValueError(f"the quote that opens on line {row.line} is never closed.")


def first_rows(text: str, delimiter: str, count: int) -> list[Row]:
    rows = []
    with suppress(ValueError):  # an open quote, which the whole text may close
        for row in islice(rows_of(text, delimiter), count):
            rows.append(row)
    return rows


def find_delimiter(text: str, given: str | None) -> tuple[str, str]:
    """Also return the text, with a spreadsheet's hint blanked out."""
    delimiter = "\t" if given in ("tab", "\\t") else given
    if hint := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(
            f"--delimiter must be one character, or 'tab'; got {delimiter!r}."
        )
    if delimiter is None:
        fits = {each: _fit(first_rows(text, each, HEAD_ROWS)) for each in _DELIMITERS}
        best = max(fits, key=fits.__getitem__)
        delimiter = best if fits[best] > 0.15 else NO_DELIMITER
    return delimiter, text


def _fit(head: list[Row]) -> float:
    """Return the share of the first rows that have the usual number of fields."""
    rows = [row.fields for row in head if not row.is_blank]
    widths = Counter(len(fields) for fields in rows if len(fields) > 1)
    if not widths:
        return 0.0
    first = next(fields for fields in rows if len(fields) > 1)
    # One column of decimal commas: the header is whole, and the rest are digits.
    if len(rows[0]) == 1 and max(widths) == 2 and all(map(is_numeral, first)):
        return 0.0
    # A delimiter of the data would be in the header too, unless a title comes first.
    usual, count = widths.most_common(1)[0]
    if len(rows[0]) == 1:
        if _is_one_column(rows):
            return 0.0
        return count / len(rows) if 2 * count > len(rows) or len(rows) < 20 else 0.0
    return max(count / len(rows), 0.3 * widths.total() / len(rows)) + 0.05 * (
        len(rows[0]) == usual
    )


def _is_one_column(rows: list[list[str]]) -> bool:
    """Whether what would be the header under a title is a row like the later ones."""
    widths = [len(fields) for fields in rows]
    usual = Counter(width for width in widths if width > 1).most_common(1)[0][0]
    header, *later = rows[widths.index(usual) :]
    values = {field for fields in later if fields != header for field in fields}
    has_recurred = 2 * sum(name in values for name in header if name) >= len(header)
    # Remarks of one field follow a table, and do not stand among its rows.
    last = max((k for k, fields in enumerate(later) if len(fields) > 1), default=0)
    n_single = sum(len(fields) == 1 for fields in later[:last])
    has_numbers = any(map(is_numeral, values))
    return not has_numbers and (has_recurred or n_single > _MOST_SINGLE * len(later))


def is_numeral(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field.strip()))


def find_header(head: list[Row], request: Request) -> Row:
    header = _header(head, request)
    n_above = sum(not row.is_blank for row in head if row.line < header.line)
    if n_above and request.options.header_line is None:
        request.note(
            f"{n_above:,} line(s) above the column names on line {header.line} were "
            "left out."
        )
    return header


def _header(head: list[Row], request: Request) -> Row:
    given, known = request.options.header_line, request.known
    rows = [row._replace(fields=row.trimmed()) for row in head if not row.is_blank]
    if not rows:
        raise NoRows("it is empty.")
    if given == 0:
        return Row(0, 0, list(map(str, range(max(len(row.fields) for row in rows)))))
    if known is not None:
        hits = [len(set(map(known.find, row.fields)) - {None}) for row in rows]
        if 2 * max(hits) >= len(known.known):
            return rows[hits.index(max(hits))]
    elif given is not None:
        for row in rows:
            if row.line == given:
                return row
        raise ValueError(f"--header-line {given} is a line with nothing on it.")
    return _guess_header(rows)


def _guess_header(rows: list[Row]) -> Row:
    width = Counter(len(row.fields) for row in rows).most_common(1)[0][0]
    header, repeats = None, False
    for index, row in enumerate(rows):
        numbers = list(filter(is_numeral, row.fields))
        # Columns may be numbered, or be years.
        steps = [
            a.isdigit() and b.isdigit() and int(b) - int(a) == 1
            for a, b in pairwise(numbers)
        ]
        counted = (
            header is None and all(steps) and (len(numbers) > 1 or numbers == ["0"])
        )
        named = [field for field in row.fields if field]
        places = len(row.fields) - (not row.fields[0])
        full = len(row.fields) >= width and 4 * len(named) >= 3 * places
        if (counted or not numbers) and full:
            # Above the names may stand a block of details, and then a gap; or a row
            # that repeats the names of groups of columns.
            after_gap = index > 0 and row.line > rows[index - 1].last + 1
            below_groups = repeats and len(set(named)) == len(named)
            if header is None or (
                (after_gap or below_groups) and _heads_numbers(row, rows[index + 1 :])
            ):
                header, repeats = row, len(set(named)) < len(named)
        elif numbers and full and (header is not None or width > 2):
            break
    if header is None:
        raise ValueError(
            "no row of column names was found. Pass --header-line with its number, or "
            "--header-line 0 if there is none."
        )
    return header


def _heads_numbers(row: Row, later: list[Row]) -> bool:
    """Whether numbers follow, under names. A row of data would have gaps there."""
    columns = [
        [index for index, field in enumerate(each.fields) if is_numeral(field)]
        for each in later[:20]
    ]
    above = {
        row.fields[k].lower() for each in columns for k in each if k < len(row.fields)
    }
    return (
        row.line < 20
        and bool(columns)
        and all(columns)
        and bool(above - MISSING_WORDS - PLACEHOLDERS)
    )
