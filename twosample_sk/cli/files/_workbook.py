"""One sheet of a workbook: xlsx, xls, xlsb or ods."""

import importlib.util
import io
import re
from typing import Any

import pyarrow as pa

from ...data import spelled
from ._dialect import HEAD_ROWS, Row, find_header
from ._fields import plain_numbers, typed_table
from ._names import Names
from ._records import Records
from ._request import Request


def read_workbook(file: pa.NativeFile, request: Request) -> pa.Table:
    if importlib.util.find_spec("python_calamine") is None:
        raise ValueError(
            "it is a workbook, which needs the cli extra: python -m pip install "
            "python-calamine"
        )
    grid = _sheet(file, request)
    # As text, a sheet has the titles, units and totals of a CSV file, found alike.
    rows = [
        Row(line, line, list(map(_text, values))) for line, values in enumerate(grid, 1)
    ]
    header = find_header(rows[:HEAD_ROWS], request)
    records = Records.of_rows(rows, header, request, delimiter=",")
    table = typed_table(records, request)
    # What the sheet holds as numbers stays so, even among categories.
    for index, column in enumerate(table.columns):
        if column.type == pa.string():
            kept = (row[index] for row in grid[header.last :])
            if all(value == "" or type(value) in (int, float) for value in kept):
                numbers = plain_numbers(column, request) or column
                table = table.set_column(index, table.column_names[index], numbers)
    return table


def _sheet(file: pa.NativeFile, request: Request) -> list[list[Any]]:
    from python_calamine import CalamineError, CalamineWorkbook

    wanted = request.options.sheet
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read_at(file.size(), 0)))
        names = book.sheet_names
        if wanted is None:
            filled = [name for name in names if book.get_sheet_by_name(name).height]
            name = (filled or names)[0]
            if len(filled) > 1:
                request.note(
                    f"the sheet {name!r} was read, of {filled}. For another, pass "
                    "--sheet."
                )
        else:
            by_number = {str(number): name for number, name in enumerate(names, 1)}
            name = Names(names).find(wanted) or by_number.get(wanted, "")
            if not name:
                raise ValueError(f"it has no sheet {wanted!r}. Its sheets are {names}.")
        grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise ValueError(
            f"it is not a workbook that can be read ({error}). Save the table as xlsx "
            "without a password, or as CSV."
        ) from None
    margin = min((_first_filled(row) for row in grid), default=0)
    return [row[margin:] for row in grid]


def _first_filled(row: list[Any]) -> int:
    return next((index for index, value in enumerate(row) if value != ""), len(row))


def _text(value: Any) -> str:
    if isinstance(value, float) and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(value)):
        return f"{value}0"  # so that the point cannot be taken to mark thousands
    return spelled(value)
