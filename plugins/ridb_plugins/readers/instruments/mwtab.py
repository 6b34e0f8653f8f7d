"""The Metabolomics Workbench's mwTab: the metabolites' table, with each sample's amounts."""

from __future__ import annotations

from ridb.hookspecs import RawTable, Reader, Source
from ridb_plugins.readers.instruments.building import Row, cells, table_of, with_peaks


class MwTabReader(Reader):
    name = "mwtab"
    description = "The Metabolomics Workbench's mwTab, as an aligned table"
    priority = 65

    def recognises(self, source: Source) -> bool:
        return source.text_head()[:100].lstrip().startswith("#METABOLOMICS WORKBENCH")

    def tables(self, source: Source) -> list[RawTable]:
        lines, tables = source.text().split("\n"), []
        if metabolites := _section(lines, "METABOLITES"):
            (_, headers), *rows = metabolites
            amounts = {row[0]: row[1:] for _, row in _section(lines, "MS_METABOLITE_DATA")}
            samples = [f"Area {name}" for name in amounts.get("Samples", ())]
            source.check_size(len(rows), len(headers) + len(samples))
            rows = [
                (line, [*(row + [""] * len(headers))[: len(headers)], *amounts.get(row[0], ())])
                for line, row in rows
            ]
            tables.append(table_of("metabolites", [*headers, *samples], rows, {}))
        return with_peaks(tables, source, "Download the analysis with its named metabolites.")


def _section(lines: list[str], name: str) -> list[Row]:
    marks = [
        at for at, line in enumerate(lines) if line.strip() in (f"{name}_START", f"{name}_END")
    ]
    span = range(marks[0] + 1, [*marks, len(lines)][1]) if marks else ()
    return [(at + 1, cells(lines[at], "\t")) for at in span if lines[at].strip()]
