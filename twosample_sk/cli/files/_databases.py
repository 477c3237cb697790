"""SQLite and DuckDB files, and PostgreSQL servers. Nothing is ever written to them."""

import importlib
import re
import sqlite3
import weakref
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import Any

from ...sources import Chunked, DuckDBRelation, quoted_name
from ._names import Names
from ._queries import Database, Query
from ._request import Request

_POSTGRESQL = re.compile(r"postgres(?:ql)?(?:\+\w+)?://(.*)", re.DOTALL)
_CLOSING = re.compile(r";(\s|;|--[^\n'\"]*(?=\n|$))*$")
_CONNECT_SECONDS = 30
_MOST_LISTED = 20
_TABLES = """
    select table_schema, table_name from information_schema.tables
    where table_schema not in ('pg_catalog', 'information_schema') order by 1, 2
"""
_SQLITE_TABLES = """
    select 'main', name from sqlite_master
    where type in ('table', 'view') and name not like 'sqlite!_%' escape '!' order by 2
"""
_ENCODE = (
    "Write any @, /, ? or % in a password as %40, %2F, %3F or %25, or set PGPASSWORD."
)


def open_url(url: str, request: Request) -> Chunked:
    if not (found := _POSTGRESQL.fullmatch(url)):
        raise ValueError(
            "the only URLs that the command reads begin with postgresql://. For "
            "SQLite, DuckDB or Parquet, name a file or a folder on this machine."
        )
    psycopg = _imported("psycopg", "a PostgreSQL database", '"psycopg[binary]"')
    # libpq would take a part of such a password for the host, and repeat it in errors.
    if re.search("[@/?].*@", found[1], re.DOTALL):
        raise ValueError(f"its URL cannot be read. {_ENCODE}")
    try:
        settings = psycopg.conninfo.conninfo_to_dict(f"postgresql://{found[1]}")
    except (psycopg.Error, UnicodeError):
        raise ValueError(
            f"its URL cannot be read. Check the names of any parameters. {_ENCODE}"
        ) from None
    numbers = count()
    try:
        connection = psycopg.connect(**{"connect_timeout": _CONNECT_SECONDS} | settings)
    except psycopg.Error as error:
        raise ValueError(" ".join(str(error).split())) from None
    # One snapshot, so that each pass over a live table sees the same rows.
    connection.read_only = True
    connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    _load_plainly(connection.adapters, psycopg)
    database = Database(
        lambda: psycopg.RawServerCursor(connection, f"rows_{next(numbers)}"),
        psycopg.Error,
        placeholder="${}",
        byte_order=' collate "C"',
    )
    weakref.finalize(database, connection.close)
    statement = _statement(request, lambda: database.all_rows(_TABLES))
    return Query(database, statement, request.note)


def open_sqlite(path: Path, request: Request) -> Chunked:
    try:
        connection = sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)
    except sqlite3.Error as error:
        raise ValueError(str(error)) from None
    connection.text_factory = lambda text: text.decode(errors="backslashreplace")
    database = Database(connection.cursor, sqlite3.Error, placeholder="?")
    weakref.finalize(database, connection.close)
    statement = _statement(request, lambda: database.all_rows(_SQLITE_TABLES))
    return Query(database, statement, request.note)


def open_duckdb(path: Path, request: Request) -> Chunked:
    duckdb = _imported("duckdb", "a DuckDB database", "duckdb")
    try:
        settings = {"autoinstall_known_extensions": False}
        connection = duckdb.connect(str(path), read_only=True, config=settings)
        statement = _statement(request, lambda: connection.sql(_TABLES).fetchall())
        # Even a database that is read only lets other statements write files.
        kinds = [own.type for own in connection.extract_statements(statement)]
        if kinds != [duckdb.StatementType.SELECT]:
            raise ValueError("--query must be one SELECT statement.")
        return DuckDBRelation(connection.sql(statement))
    except duckdb.Error as error:
        raise ValueError(" ".join(str(error).split())) from None


DATABASES: dict[str, Callable[[Path, Request], Chunked]] = {
    "an SQLite database": open_sqlite,
    "a DuckDB database": open_duckdb,
}


def _statement(request: Request, tables: Callable[[], Iterable[Any]]) -> str:
    """Return the user's query, or one for a table. `tables` gives (schema, name)."""
    query, table = map(request.one_of, (request.options.query, request.options.table))
    if query is not None:
        return _CLOSING.sub("", query)
    known = [tuple(own) for own in tables()]
    in_full = {f"{schema}.{name}": (schema, name) for schema, name in known}
    names = Names(dict.fromkeys([*(name for _, name in known), *in_full]))
    wanted = names.find(table) if table else known[0][1] if len(known) == 1 else None
    found = [own for own in known if own[1] == wanted]
    if wanted is None:
        listed = ", ".join(list(in_full)[:_MOST_LISTED]) or "none"
        problem = f"it has no table {table!r}" if table else "pass --table or --query"
        raise ValueError(f"{problem}. Its tables are: {listed}.")
    # A name that several schemas have is left to the database's own search path.
    parts = (wanted,) if len(found) > 1 else (found or [in_full[wanted]])[0]
    return f"select * from {'.'.join(map(quoted_name, parts))}"


def _imported(module: str, what: str, package: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"it is {what}, which needs the sql extra: python -m pip install {package}"
        ) from None


def _load_plainly(adapters: Any, psycopg: Any) -> None:
    """Have PostgreSQL's values come as types that Arrow has."""
    loaders = {"numeric": psycopg.types.numeric.FloatLoader}
    for name in "uuid", "inet", "cidr", "timetz":
        loaders[name] = psycopg.types.string.TextLoader
    times = psycopg.types.datetime
    loaders["date"] = _finite(times.DateLoader)
    loaders["timestamp"] = _finite(times.TimestampLoader)
    loaders["timestamptz"] = _finite(times.TimestamptzLoader)
    for name, loader in loaders.items():
        adapters.register_loader(name, loader)


def _finite(loader: Any) -> Any:
    """Return a loader that takes an infinite time, which means "never", for a gap."""

    class Finite(loader):
        def load(self, data: Any) -> Any:
            return None if data[-8:] == b"infinity" else super().load(data)

    return Finite
