"""Parquet, read by DuckDB."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ridb.hookspecs import InputError, RawTable, Reader, Source

_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)


class ParquetReader(Reader):
    name = "parquet"
    description = "A Parquet file"

    def recognises(self, source: Source) -> bool:
        return source.head().startswith(b"PAR1\x15")

    def tables(self, source: Source) -> list[RawTable]:
        import duckdb

        with tempfile.TemporaryDirectory() as folder:
            # A copy serves uploads and archive members too, and has no "*" in its name.
            path = Path(folder, "table.parquet")
            path.write_bytes(source.data())
            settings: dict[str, Any] = {
                "temp_directory": folder,
                "autoinstall_known_extensions": False,
            }
            try:
                with duckdb.connect(config=settings) as connection:
                    return _without_total(_table(connection, path, source), source)
            except (duckdb.Error, UnicodeError) as error:
                raise InputError(
                    "the Parquet file is damaged or incomplete",
                    remedy="Copy or export it again.",
                    file=source.name,
                ) from error


def _table(connection: Any, path: Path, source: Source) -> RawTable:
    origin = "read_parquet('{}', hive_partitioning = false)".format(str(path).replace("'", "''"))
    described = connection.execute(f"DESCRIBE SELECT * FROM {origin}").fetchall()
    (rows,) = connection.execute(f"SELECT count(*) FROM {origin}").fetchone()
    source.check_size(rows, len(described))
    selected = ", ".join(
        f"{_expression(f'#{number}', str(kind))} AS c{number}"
        for number, (_, kind, *_) in enumerate(described, 1)
    )
    # A text that every row repeats is stored once, so the file's size says little.
    lengths = connection.execute(
        f"SELECT sum(strlen(CAST(COLUMNS(*) AS VARCHAR))) FROM (SELECT {selected} FROM {origin})"
    ).fetchone()
    source.check_size(rows, len(described), sum(filter(None, lengths)))
    arrays = connection.execute(f"SELECT {selected} FROM {origin}").fetchnumpy()
    return RawTable(
        name="",
        headers=[name for name, *_ in described],
        columns=[_cells(array) for array in arrays.values()],
    )


def _without_total(table: RawTable, source: Source) -> list[RawTable]:
    """A table that was once a sheet may still end in its total. It is then read as a sheet is."""
    if not any(_TOTAL.fullmatch(str(cell)) for column in table.columns for cell in column[-1:]):
        return [table]
    columns = (c.tolist() if isinstance(c, np.ndarray) else c for c in table.columns)
    rows = ([cell if cell == cell else None for cell in row] for row in zip(*columns, strict=True))
    return source.arrange([table.headers, *rows], name="")


def _expression(column: str, kind: str) -> str:
    if kind in ("DOUBLE", "BOOLEAN", "TINYINT", "SMALLINT", "INTEGER", "BIGINT"):
        return column
    if kind.endswith("[]"):
        return f"array_to_string({column}, ' ')"
    text = f"CAST({column} AS VARCHAR)"
    # By way of text, so that a single-precision 5.1 does not become 5.099999904632568.
    numeric = kind == "FLOAT" or kind.startswith("DECIMAL")
    return f"CAST({text} AS DOUBLE)" if numeric else text


def _cells(array: Any) -> Any:
    return np.ma.filled(array, np.nan) if array.dtype.kind == "f" else array.tolist()
