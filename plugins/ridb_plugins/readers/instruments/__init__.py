"""Readers of what instruments and data-processing programs export."""

from __future__ import annotations

from ridb.hookspecs import Reader, hookimpl
from ridb_plugins.readers.instruments import (
    amdis,
    andi,
    chemstation_csv,
    chemstation_folder,
    chemstation_msd,
    chemstation_search,
    chemstation_text,
    chemstation_xml,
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


@hookimpl
def ridb_readers() -> list[Reader]:
    return [
        chemstation_text.ChemStationTextReader(),
        chemstation_csv.ChemStationCsvReader(),
        chemstation_msd.MsdResultsReader(),
        chemstation_msd.MsdTextReader(),
        chemstation_search.LibrarySearchReader(),
        chemstation_xml.ResultXmlReader(),
        chemstation_folder.DataFolderReader(),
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
