"""The runs in the files and folders of a batch, and the ladders and sheet that lie among them."""

from __future__ import annotations

import io
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.contracts.files import Source
from ridb.core.errors import InputError
from ridb.core.flags import Flags
from ridb.core.inputs import FileInput, Upload
from ridb.core.options.reading import ReadOptions
from ridb.core.progress import progress
from ridb.core.text import listed
from ridb.files.opening.sources import given_name, open_source
from ridb.files.readers import find_tables, readers_by_priority, recognising
from ridb.files.runs import runs_in_file
from ridb.services.identification.batch.overruling import is_batch_table
from ridb.services.identification.batch.sample_sheet import is_sample_sheet, says_blank
from ridb.services.identification.batch.strays import has_sizes, strays

# The folders in which instruments keep one run.
_RUN_FOLDER = re.compile(r".*?\.(?:d|rslt|sirslt)(?=[/\\])", re.IGNORECASE)
# A file that needs one of these options is a run, and must not be passed over.
_SETTLES = ("decimal", "time_unit", "encoding", "table")


@dataclass(eq=False)
class Gathered:
    """``sheets`` are the sample sheets found among the files."""

    runs: list[PeakTable] = field(default_factory=list)
    sheets: list[FileInput] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def gather(
    inputs: Sequence[PeakTable | FileInput], reading: ReadOptions | None, others: Iterable[object]
) -> Gathered:
    """Read every run. ``others`` are the files given for another purpose, which are no runs."""
    found, passed = Gathered(), []
    taken = {identity(each) for each in others if isinstance(each, str | os.PathLike | Upload)}
    files = [pair for each in inputs for pair in expanded(each, reading)]
    doubted = strays([file for file, in_folder in files if in_folder], reading)
    has_others, unread = False, []
    with progress("Reading runs", len(files)) as advance:
        for file, in_folder in sorted(files, key=lambda pair: id(pair[0]) in doubted):
            advance(1)
            if isinstance(file, PeakTable):
                found.runs.append(file)
            elif identity(file) not in taken:
                taken.add(identity(file))
                if has_others and id(file) in doubted:
                    unread.append(PureWindowsPath(given_name(file)).name)
                else:
                    passed += _read(file, in_folder, reading, found)
            if not has_others and id(file) not in doubted:
                has_others = any(map(has_sizes, found.runs))
    if passed:
        found.warnings.append(f"Passed over, since they hold no run: {listed(passed, 20)}.")
    if unread:
        found.warnings.append(
            f"Passed over, since they may be copies or methods: {listed(unread, 20)}. "
            "To read one, name it beside the folder."
        )
    return found


def identity(file: FileInput) -> object:
    """What is equal for one file, however its path is written."""
    return file if isinstance(file, Upload) else os.path.normcase(os.path.realpath(file))


def natural(name: str) -> list[tuple[str, int]]:
    """A key that sorts run2 before run10."""
    parts = re.findall(r"(\D*)(\d{0,18})", name.casefold())
    return [(text, int(digits or -1)) for text, digits in parts]


def expanded(
    file: PeakTable | FileInput, reading: ReadOptions | None
) -> Iterator[tuple[PeakTable | FileInput, bool]]:
    """A file itself, or the files of a folder or archive that is not one run."""
    if isinstance(file, PeakTable):
        yield file, False
        return
    source = open_source(file, reading)
    whole = source.is_container and not _RUN_FOLDER.match(f"{source.name}/")
    members = sorted(source.members(), key=lambda each: natural(each.name)) if whole else []
    folders = {found[0] for each in members if (found := _RUN_FOLDER.match(each.name))}
    is_run = next(recognising(source, readers_by_priority(), []), None) and len(folders) < 2
    if len(members) < 2 or is_run or source.member("[Content_Types].xml"):
        yield file, False
    elif not isinstance(file, Upload) and Path(file).expanduser().is_dir():
        names = (found[0] if (found := _RUN_FOLDER.match(m.name)) else m.name for m in members)
        yield from ((name, True) for name in dict.fromkeys(names))
    else:
        runs = defaultdict(list)
        for member in members:
            runs[found[0] if (found := _RUN_FOLDER.match(member.name)) else None].append(member)
        yield from ((Upload(member.name, member.data()), True) for member in runs.pop(None, ()))
        yield from ((_packed(name, own), True) for name, own in runs.items() if name)


def _packed(folder: str, members: Sequence[Source]) -> Upload:
    """One run's folder, out of an archive of many, as an archive of its own."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in members:
            inside = f"{PureWindowsPath(folder).name}{member.name.removeprefix(folder)}"
            archive.writestr(zipfile.ZipInfo(inside.replace("\\", "/")), member.data())
    return Upload(folder, packed.getvalue())


def _read(
    file: FileInput, in_folder: bool, reading: ReadOptions | None, found: Gathered
) -> list[str]:
    """Add a file to what was found, or else give its name."""
    name = given_name(file)
    short = PureWindowsPath(name).name
    try:
        runs = runs_in_file(file, reading, every_sheet=True)
    except InputError as error:
        if says_blank(PureWindowsPath(name).stem) and "no peak table" in error.cause:
            found.warnings.append(f"{short} is taken for a blank with no peaks.")
            found.runs.append(PeakTable(file=name, numbers={"rt": np.zeros(0)}, flags=Flags(0)))
            return []
        headers = headers_in(file, reading)
        if any(map(is_sample_sheet, headers)):
            found.sheets.append(file)
            return []
        if not in_folder or error.field in _SETTLES or _is_damaged_run(error):
            raise
        return [f"{short} ({error.cause[:60]})"]
    if not any(is_batch_table(list(run.columns)) for run in runs):
        found.runs += runs
        return []
    if in_folder:
        return [f"{short} (a table that ridb wrote)"]
    raise InputError(
        "this is a table that ridb batch wrote, and no run",
        remedy="To use the names in it, pass it as `names=`.",
        file=name,
    )


def _is_damaged_run(error: InputError) -> bool:
    at_a_row = error.line is not None and error.field != "fields" and "column" not in error.cause
    return at_a_row or "a header, but no rows" in error.cause


def headers_in(file: FileInput, reading: ReadOptions | None) -> list[Sequence[str]]:
    """The headers of each table in a file; none if it cannot be read."""
    try:
        return [table.headers for table in find_tables(open_source(file, reading), [])[2]]
    except InputError:
        return []
