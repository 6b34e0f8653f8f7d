"""Readers of what instruments and data-processing programs export."""

from __future__ import annotations

from ridb.hookspecs import Reader, hookimpl
from ridb_plugins.readers.instruments import (
    amdis,
    andi,
    features,
    fusion,
    ladders,
    leco,
    masshunter,
    masslynx,
    mwtab,
    openlab,
    openlynx,
    openms,
    shimadzu,
    shimadzu_blocks,
)
from ridb_plugins.readers.instruments.chemstation import (
    csv_reports,
    folder,
    msd,
    result_xml,
    search,
    text_reports,
)


@hookimpl
def ridb_readers() -> list[Reader]:
    return [
        text_reports.ChemStationTextReader(),
        csv_reports.ChemStationCsvReader(),
        msd.MsdResultsReader(),
        msd.MsdTextReader(),
        search.LibrarySearchReader(),
        result_xml.ResultXmlReader(),
        folder.DataFolderReader(),
        masshunter.MassHunterReader(),
        masshunter.MassHunterBatchReader(),
        masslynx.MassLynxReader(),
        openlab.OpenLabReader(),
        openlynx.OpenLynxReader(),
        openms.OpenMsReader(),
        mwtab.MwTabReader(),
        shimadzu.ShimadzuReader(),
        shimadzu_blocks.ShimadzuBlocksReader(),
        fusion.FusionReader(),
        leco.ChromaTofReader(),
        amdis.AmdisReportReader(),
        amdis.AmdisComponentsReader(),
        andi.AndiReader(),
        features.MsDialReader(),
        features.MzmineReader(),
        features.XcmsReader(),
        features.ApLcmsReader(),
        ladders.AmdisCalibrationReader(),
        ladders.MsDialLadderReader(),
    ]
