"""One table, given as a dict of lists, in each container and file format."""

import csv
import datetime
import json

import pandas as pd
import polars as pl
import pyarrow as pa
import xlsxwriter
from pyarrow import feather, parquet


def rows_of(table):
    return list(zip(*table.values(), strict=True))


def records_of(table):
    return [dict(zip(table, row, strict=True)) for row in rows_of(table)]


def with_categories(table):
    frame = pa.table(table).to_pandas(types_mapper=pd.ArrowDtype)
    words = [n for n, c in table.items() if any(isinstance(v, str) for v in c)]
    return frame.assign(**{name: pd.Categorical(table[name]) for name in words})


CONTAINERS = {
    "dict": dict,
    "records": records_of,
    "pandas": pd.DataFrame,
    "nullable": lambda table: pd.DataFrame(table).convert_dtypes(),
    "categorical": with_categories,
    "polars": lambda table: pl.from_arrow(pa.table(table)),
    "polars categorical": lambda table: pl.from_pandas(with_categories(table)),
    "arrow": pa.table,
    "arrow dictionary": lambda table: pa.Table.from_pandas(with_categories(table)),
}


def write_csv(table, path):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(table), *rows_of(table)])


def write_json_lines(table, path):
    lines = (json.dumps(record, default=str) for record in records_of(table))
    path.write_text("\n".join(lines))


def write_xlsx(table, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        styles = {
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime.timedelta: book.add_format({"num_format": "[h]:mm:ss"}),
        }
        for row, values in enumerate([list(table), *rows_of(table)]):
            for column, value in enumerate(values):
                write = sheet.write_string if isinstance(value, str) else sheet.write
                write(row, column, value, styles.get(type(value)))


WRITERS = {
    "csv": write_csv,
    "pandas csv": lambda table, path: pd.DataFrame(table).to_csv(path, index=False),
    "parquet": lambda table, path: with_categories(table).to_parquet(path),
    "plain parquet": lambda table, path: parquet.write_table(pa.table(table), path),
    "feather": lambda table, path: feather.write_feather(pa.table(table), path),
    "json lines": write_json_lines,
    "json records": lambda table, path: pd.DataFrame(table).to_json(
        path, orient="records", date_format="iso"
    ),
    "xlsx": write_xlsx,
}
