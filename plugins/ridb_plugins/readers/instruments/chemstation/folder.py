"""An Agilent .D folder, read through the reports that were saved in it."""

from __future__ import annotations

from ridb.hookspecs import InputError, RawTable, Reader, Source
from ridb_plugins.readers.instruments.chemstation.csv_reports import ChemStationCsvReader
from ridb_plugins.readers.instruments.chemstation.msd import MsdResultsReader, MsdTextReader
from ridb_plugins.readers.instruments.chemstation.result_xml import ResultXmlReader
from ridb_plugins.readers.instruments.chemstation.text_reports import ChemStationTextReader
from ridb_plugins.readers.instruments.samples import describe, labelled
from ridb_plugins.readers.values import base_name

# The reports of one folder repeat each other. Those with the most digits come first.
_REPORTS: dict[str, Reader] = {
    "report00.csv": ChemStationCsvReader(),
    "result.xml": ResultXmlReader(),
    "report.txt": ChemStationTextReader(),
    "results.csv": MsdResultsReader(),
    "rteres.txt": MsdTextReader(),
    "epatemp.txt": MsdTextReader(),
    "quant.txt": MsdTextReader(),
    "report01.csv": ChemStationCsvReader(),
}


class DataFolderReader(Reader):
    name = "agilent-folder"
    description = "An Agilent .D folder (or a zip of one) with a report in it"
    priority = 50

    def recognises(self, source: Source) -> bool:
        name = base_name(source.name).lower()
        return source.is_container and name.endswith((".d", ".d.zip"))

    def tables(self, source: Source) -> list[RawTable]:
        members = sorted(source.members(), key=lambda member: -len(member.name))
        # Of files with one name, that nearest the top stays: the others belong to the method.
        files = {base_name(member.name).lower(): member for member in members}
        failure = None
        for name, reader in _REPORTS.items():
            if name in files and reader.recognises(files[name]):
                try:
                    tables = reader.tables(files[name])
                except InputError as error:
                    failure = failure or error
                    continue
                if failure and failure.line:
                    for table in tables:
                        table.warnings.append(
                            f"{failure.file}, line {failure.line}: {failure.cause}. "
                            f"{base_name(files[name].name)} was read instead."
                        )
                return _described(tables, files.get("rteres.txt"))
        raise failure or InputError(
            "the folder holds raw data but no peak table",
            remedy="Integrate the run and save its report as TXT or CSV.",
            file=source.name,
        )


def _described(tables: list[RawTable], report: Source | None) -> list[RawTable]:
    """RESULTS.CSV names no sample, and its time is that of the integration."""
    lines = report.text_head().split("\n")[:20] if report else []
    labels = {key: value for line in lines for key, value in labelled(line).items()}
    return [table if table.sample else describe(table, labels) for table in tables]
