"""Reading and writing many rows at once, in SQL that SQLite and PostgreSQL share."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

if TYPE_CHECKING:
    from sqlalchemy import Table

Row: TypeAlias = tuple[Any, ...]

_ROWS_AT_ONCE = 200
_MOST_REMEMBERED = 1000
# COPY waits for the server twice, and a plain statement once.
_FEWEST_COPIED = 20
_NEXT_ID = "SELECT coalesce(max(id), 0) + 1 FROM {}"


class Connection(Protocol):
    """What plain SQL needs of SQLAlchemy's connection. Reading a file does without that package,
    whose import would be a quarter of a short command's time."""

    @property
    def dialect(self) -> Any:
        """The engine; its ``name`` is "sqlite" or "postgresql"."""

    @property
    def connection(self) -> Any:
        """The driver's own connection."""


class Remembering:
    """A connection within one read transaction, where a short query need only be made once."""

    def __init__(self, connection: Connection) -> None:
        self.dialect, self.connection = connection.dialect, connection.connection
        self.answers: dict[tuple[Any, ...], tuple[Row, ...]] = {}


def fetch(connection: Connection, query: str, *values: Any) -> list[Row]:
    """The rows of a query as plain tuples. Each ``?`` takes a value; ``IN ?`` a collection.

    The collection, of whole numbers or of texts, may have any length.
    """
    query, bound = _bound(connection, query, values)
    answers = connection.answers if isinstance(connection, Remembering) else None
    if answers and (known := answers.get((query, *bound))) is not None:
        return list(known)
    with closing(_cursor(connection)) as cursor:
        cursor.execute(query, bound)
        rows = list(cursor.fetchall())
    if answers is not None and len(rows) <= _MOST_REMEMBERED:
        answers[query, *bound] = tuple(rows)
    return rows


def fetch_column(connection: Connection, query: str, *values: Any) -> list[Any]:
    """The first field of each row of ``fetch``."""
    return [row[0] for row in fetch(connection, query, *values)]


def execute(connection: Connection, statement: str, *values: Any) -> int:
    """Run a statement with values as for ``fetch``, and return how many rows it changed."""
    with closing(_cursor(connection)) as cursor:
        cursor.execute(*_bound(connection, statement, values))
        return int(cursor.rowcount)


def next_id(connection: Connection, table: str) -> int:
    """The first free id of a table. Only the one writer may rely on it."""
    return int(fetch(connection, _NEXT_ID.format(table))[0][0])


def insert_numbered(connection: Connection, table: str, values: Mapping[str, Any]) -> int:
    """Insert one row under the ``next_id``, and return that."""
    row = f"({_NEXT_ID.format(table)}){', ?' * len(values)}"
    statement = f"INSERT INTO {_target(table, ['id', *values])} VALUES ({row})"
    if connection.dialect.name != "sqlite":
        return int(fetch(connection, f"{statement} RETURNING id", *values.values())[0][0])
    with closing(_cursor(connection)) as cursor:
        return int(cursor.execute(statement, list(values.values())).lastrowid)


def insert_rows(
    connection: Connection,
    table: str | Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
) -> None:
    """``insert_columns``, for values that come row by row."""
    if values := list(zip(*rows, strict=True)):
        insert_columns(connection, table, dict(zip(columns, values, strict=True)))


def insert_columns(
    connection: Connection, table: str | Table, columns: Mapping[str, Sequence[Any]]
) -> None:
    """Insert equally long columns of plain Python values."""
    if not any(columns.values()):
        return
    name = table if isinstance(table, str) else table.name
    with closing(_cursor(connection)) as cursor:
        if connection.dialect.name == "sqlite":
            _insert_in_file(cursor, name, columns)
        else:
            _insert_on_server(cursor, name, columns)


def update_rows(
    connection: Connection, table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> None:
    """Set ``columns`` in rows given as their new values followed by their id."""
    mark = "?" if connection.dialect.name == "sqlite" else "%s"
    changes = ", ".join(f'"{column}" = {mark}' for column in columns)
    if rows:
        with closing(_cursor(connection)) as cursor:
            cursor.executemany(f'UPDATE "{table}" SET {changes} WHERE id = {mark}', rows)


def renew_statistics(connection: Connection) -> None:
    """After many new rows. PostgreSQL would plan for small tables until it next looks by itself."""
    if connection.dialect.name != "sqlite":
        tables = "compounds, identities, synonyms, forms, observations, entries, entry_observations"
        execute(connection, f"ANALYZE (SKIP_LOCKED) {tables}, import_observations, runs, systems")


def _insert_in_file(cursor: Any, table: str, columns: Mapping[str, Sequence[Any]]) -> None:
    """Many rows to a statement, since each opens the table and every index anew. A column that
    holds one value throughout is bound once to a statement."""
    first, *others = columns
    size = len(columns[first])
    same = {name: columns[name][0] for name in others if _is_constant(columns[name], size)}
    varying = [name for name in columns if name not in same]
    width = len(varying)
    cells: list[Any] = [None] * (size * width)
    for place, name in enumerate(varying):
        cells[place::width] = columns[name]
    # OR FAIL spares SQLite a copy of each page that it changes: any failure ends the transaction.
    start = f"INSERT OR FAIL INTO {_target(table, [*varying, *same])} SELECT *{', ?' * len(same)}"
    most = cursor.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    done = 0
    for count in min(_ROWS_AT_ONCE, most // len(columns)), 1:
        rows = ", ".join([f"({', '.join('?' * width)})"] * count)
        step = count * width
        if starts := range(done, len(cells) - step + 1, step):
            values = ([*same.values(), *cells[at : at + step]] for at in starts)
            cursor.executemany(f"{start} FROM (VALUES {rows})", values)
            done += len(starts) * step


def _insert_on_server(cursor: Any, table: str, columns: Mapping[str, Sequence[Any]]) -> None:
    rows = list(zip(*columns.values(), strict=True))
    if len(rows) < _FEWEST_COPIED:
        marks = ", ".join([f"({', '.join(['%s'] * len(columns))})"] * len(rows))
        values = [value for row in rows for value in row]
        cursor.execute(f"INSERT INTO {_target(table, columns)} VALUES {marks}", values)
    else:
        with cursor.copy(f"COPY {_target(table, columns)} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def _is_constant(column: Sequence[Any], size: int) -> bool:
    return column[0] == column[-1] and column.count(column[0]) == size


def _target(table: str, columns: Iterable[str]) -> str:
    names = ", ".join(f'"{column}"' for column in columns)
    return f'"{table}" ({names})'


def _cursor(connection: Connection) -> Any:
    return connection.connection.cursor()


def _bound(connection: Connection, query: str, values: Sequence[Any]) -> tuple[str, list[Any]]:
    many = (list, tuple, set, frozenset, dict, range)
    if connection.dialect.name == "sqlite":
        return (
            query.replace("IN ?", "IN (SELECT value FROM json_each(?))"),
            [json.dumps(list(value)) if isinstance(value, many) else value for value in values],
        )
    query = query.replace("%", "%%").replace("NOT IN ?", "<> ALL(?)").replace("IN ?", "= ANY(?)")
    return (
        query.replace("?", "%s"),
        [_array(value) if isinstance(value, many) else value for value in values],
    )


def _array(values: Iterable[Any]) -> str:
    """An array's literal, which the server reads with the type of the column it is held to."""
    quoted = (str(value).replace("\\", "\\\\").replace('"', '\\"') for value in values)
    return "{" + ",".join(f'"{value}"' for value in quoted) + "}"
