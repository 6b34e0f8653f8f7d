"""The files in a folder of runs that may be copies of them, or the method's tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PureWindowsPath

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.chromatography.scales import recognise_standards
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput
from ridb.core.options.reading import ReadOptions
from ridb.files.opening.sources import given_name, open_source
from ridb.files.readers import readers_by_priority, recognising
from ridb.files.runs import runs_in_file

_PAGES = ("html", "xml")
_WORKBOOKS = ("xls", "ods", "excel-xml")


def strays(files: Sequence[PeakTable | FileInput], reading: ReadOptions | None) -> set[int]:
    """The ``id`` of each file that is to be read only if there are no other runs."""
    own = [file for file in files if not isinstance(file, PeakTable)]
    paths = [PureWindowsPath(given_name(file)) for file in own]
    stems = Counter((path.parent, path.stem) for path in paths)
    return {
        id(file)
        for file, path in zip(own, paths, strict=True)
        if _is_stray(file, path.suffix.lower(), stems[path.parent, path.stem] > 1, reading)
    }


def has_sizes(run: PeakTable) -> bool:
    """Whether a table has areas or heights, as a sample's has and a method's has not."""
    return "area" in run.numbers or "height" in run.numbers


def _is_stray(file: FileInput, ending: str, has_twin: bool, reading: ReadOptions | None) -> bool:
    if ending in (".csv", ".txt"):
        return False
    with suppress(InputError):
        readers = recognising(open_source(file, reading), readers_by_priority(), [])
        reader = "xls" if ending == ".xls" else getattr(next(readers, None), "name", "")
        if reader in _PAGES or (reader in _WORKBOOKS and has_twin):
            return True
        if reader in (*_WORKBOOKS, "json"):
            return not any(has_sizes(run) or _is_ladder(run) for run in runs_in_file(file, reading))
    return False


def _is_ladder(run: PeakTable) -> bool:
    named = np.isfinite(recognise_standards(run.texts.get("name")).ri).sum() > 1
    return bool(named) or "carbon_number" in run.numbers or "ri" in run.numbers
