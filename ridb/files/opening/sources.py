"""Open a path, an upload or standard input as a ``Source``. Archives are read in place."""

from __future__ import annotations

import hashlib
import io
import os
import stat
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import IO, Any

from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.core.inputs import FileInput, TimeUnit, Upload
from ridb.core.options.reading import ReadOptions
from ridb.files import limits
from ridb.files.layout.grid import tables_from_rows
from ridb.files.layout.splitting import tables_from_lines
from ridb.files.opening import decoding
from ridb.files.opening.content import Content, reading_errors
from ridb.files.opening.databases import LOG_ENDINGS, in_use

STANDARD_INPUT = "standard input"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
# What operating systems and Excel leave beside a user's files.
_LITTER = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


class FileSource:
    """A file on disk, in memory or in an archive; a container if it is a zip."""

    def __init__(
        self,
        name: str,
        opener: Callable[[], IO[bytes]],
        size: int,
        reading: ReadOptions,
        *,
        beside: Callable[[str], FileSource | None] | None = None,
        is_member: bool = False,
    ) -> None:
        encoding = decoding.checked_encoding(reading.encoding) if reading.encoding else None
        self.name = name
        self.reading = reading
        self.is_member = is_member
        self.column: str | None = None
        self.content = Content(name, opener, size, encoding)
        self._beside = beside

    @property
    def decimal(self) -> str | None:
        return self.reading.decimal

    @property
    def time_unit(self) -> TimeUnit | None:
        return self.reading.time_unit

    @property
    def is_container(self) -> bool:
        return self.head().startswith(_ZIP_STARTS)

    @property
    def is_plain_text(self) -> bool:
        return not self.is_container and not decoding.foreign_kind(self.head())

    def head(self) -> bytes:
        return self.content.head()

    def text_head(self) -> str:
        return self.content.text_head()

    def data(self) -> bytes:
        return self.content.data()

    def text(self) -> str:
        return self.content.text()

    def decode(self, data: bytes) -> str:
        return self.content.decode(data)

    def sibling(self, name: str) -> FileSource | None:
        return self._beside(name) if self._beside else None

    def members(self) -> Iterator[FileSource]:
        if self.is_container:
            return (self._member(entry, True) for entry in self._entries)
        return iter(())

    def member(self, path: str) -> FileSource | None:
        entry = self._by_path.get(path.lower()) if self.head().startswith(_ZIP_STARTS) else None
        return None if entry is None else self._member(entry, True)

    def with_text(self, text: str) -> FileSource:
        data = text.encode(errors="replace")
        reading = replace(self.reading, encoding="utf-8")
        return FileSource(self.name, partial(io.BytesIO, data), len(data), reading)

    def split(self, lines: Sequence[str], *, first_line: int = 1, name: str = "") -> RawTable:
        tables = tables_from_lines(lambda: iter(lines), self.name, first_line, several=False)
        table = tables[0] if tables else RawTable(name="", headers=[], columns=[])
        table.name = name
        return table

    def plain_tables(self) -> list[RawTable]:
        return tables_from_lines(self.content.lines, self.name, 1, several=True)

    def arrange(self, rows: Iterable[Sequence[Any]], *, name: str) -> list[RawTable]:
        return tables_from_rows(rows, self.name, name)

    def check_size(self, rows: int, columns: int, characters: int = 0) -> None:
        limits.check_table_size(rows, columns, self.name, characters)

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        limits.FILE_SIZE.check(self.content.size / limits.MEGABYTE, "the file", file=self.name)
        with reading_errors(self.name):
            return zipfile.ZipFile(_Reopened(self.content))

    @cached_property
    def _entries(self) -> list[zipfile.ZipInfo]:
        entries = self._archive.infolist()
        limits.MEMBERS.check(len(entries), "the archive", file=self.name)
        # zipfile stops at the size that an entry declares, so these sizes can be trusted.
        unpacked = sum(entry.file_size for entry in entries) / limits.MEGABYTE
        limits.UNPACKED_SIZE.check(unpacked, "the unpacked archive", file=self.name)
        kept = (
            entry
            for entry in entries
            if entry.filename.rpartition("/")[2] and not _is_litter(entry.filename.split("/"))
        )
        return sorted(kept, key=lambda entry: entry.filename)

    @cached_property
    def _by_path(self) -> dict[str, zipfile.ZipInfo]:
        return {entry.filename.lower(): entry for entry in self._entries}

    def _member(self, entry: zipfile.ZipInfo, is_member: bool) -> FileSource:
        def beside(name: str) -> FileSource | None:
            folder = entry.filename[: entry.filename.rfind("/") + 1]
            found = self._by_path.get((folder + name).lower())
            return None if found is None else self._member(found, False)

        return FileSource(
            f"{self.name}/{entry.filename}",
            partial(self._archive.open, entry),
            entry.file_size,
            self.reading,
            beside=beside,
            is_member=is_member,
        )


class FolderSource(FileSource):
    """A folder: a container with no content of its own."""

    def __init__(self, path: Path, reading: ReadOptions) -> None:
        beside = partial(_in_folder, path.parent, reading)
        super().__init__(str(path), io.BytesIO, 0, reading, beside=beside)
        self._path = path

    @property
    def is_container(self) -> bool:
        return True

    def members(self) -> Iterator[FileSource]:
        return (_on_disk(path, self.reading, is_member=True) for path in self._paths)

    @cached_property
    def _paths(self) -> list[Path]:
        def refuse(error: OSError) -> None:
            with reading_errors(str(error.filename)):
                raise error

        paths: list[Path] = []
        for folder, folders, names in os.walk(self._path, onerror=refuse):
            folders[:] = [name for name in folders if not _is_litter([name])]
            found = (Path(folder, name) for name in names if not _is_litter([name]))
            # Only a folder with a log in it can hold a database in use; most have none.
            logged = any(name.endswith(LOG_ENDINGS) for name in names)
            paths += (
                path
                for path in found
                if path.is_file() and not ((logged or path.is_symlink()) and in_use(path))
            )
            limits.MEMBERS.check(len(paths), "the folder", file=self.name)
        return sorted(paths, key=Path.as_posix)


class _Reopened(io.RawIOBase):
    """A seekable view of an archive that holds no file open, so that nothing has to close it."""

    def __init__(self, content: Content) -> None:
        with content.opener() as stream:
            packed = isinstance(stream, zipfile.ZipExtFile) or stream.read(2) != b"PK"
        data = content.data() if packed else None
        self._opener = content.opener if data is None else partial(io.BytesIO, data)
        self._size = content.size if data is None else len(data)
        self._position = 0
        self._start, self._block = 0, b""

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0, /) -> int:
        position = (0, self._position, self._size)[whence] + offset
        if position < 0:
            raise OSError("the archive is cut short")
        self._position = position
        return position

    def read(self, size: int = -1, /) -> bytes:
        left = max(self._size - self._position, 0)
        size = left if size < 0 else min(size, left)
        if not self._start <= self._position <= self._start + len(self._block) - size:
            with self._opener() as stream:
                stream.seek(self._position)
                self._start, self._block = self._position, stream.read(max(size, 1 << 16))
        offset = self._position - self._start
        self._position += size
        return self._block[offset : offset + size]


def given_name(file: FileInput) -> str:
    """An upload's name, or a path as it was written."""
    return file.name if isinstance(file, Upload) else os.fspath(file)


def open_source(file: FileInput, reading: ReadOptions | None = None) -> FileSource:
    """A path, "-" or an ``Upload`` as a source. Refuses one that is missing, empty or too large."""
    reading = reading or ReadOptions()
    if isinstance(file, Upload):
        source = _in_memory(file.name, file.data, reading)
    elif not isinstance(file, str | os.PathLike):
        raise InputError(f"a {type(file).__name__} is not a file", remedy="Give a path.")
    elif file == "-":
        source = _in_memory(STANDARD_INPUT, _standard_input(sys.stdin), reading)
    else:
        source = _at_path(os.fspath(file), reading)
    limits.FILE_SIZE.check(source.content.size / limits.MEGABYTE, "the file", file=source.name)
    if not source.is_container and not source.head():
        raise InputError(
            "the file is empty", remedy="Check that it was saved or exported.", file=source.name
        )
    return source


def file_hash(file: FileInput) -> str:
    """The SHA-256 of a file, or of a folder's files and their paths within it."""
    source = open_source(file)
    if not isinstance(source, FolderSource):
        return _digest(source)
    digest = hashlib.sha256()
    for member in source.members():
        inner = Path(member.name).relative_to(source.name).as_posix()
        digest.update(f"{inner}\0{_digest(member)}\0".encode(errors="replace"))
    return digest.hexdigest()


def _digest(source: FileSource) -> str:
    digest = hashlib.sha256()
    with reading_errors(source.name), source.content.opener() as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def _at_path(name: str, reading: ReadOptions) -> FileSource:
    if not name:
        raise InputError("the file name is empty", remedy="Name the file to read.")
    path = Path(name).expanduser() if name.startswith(("~/", "~\\")) else Path(name)
    with reading_errors(name):
        if not path.exists():
            raise InputError("there is no such file", remedy=_suggestion(path), file=name)
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            return FolderSource(path, reading)
        if in_use(path):
            raise InputError(
                "cannot be read as a table: it is a database, and in use",
                remedy="To use a ridb library, name it with `library=`.",
                file=name,
            )
        if stat.S_ISREG(mode):
            return _on_disk(path, reading)
        with path.open("rb") as pipe:
            return _in_memory(name, _drain(pipe, name), reading)


def _suggestion(path: Path) -> str:
    from difflib import get_close_matches

    names = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    close = get_close_matches(path.name, names[:5_000], 1, 0.75)
    return f"Did you mean {path.parent / close[0]}?" if close else "Check the name and the folder."


def _on_disk(path: Path, reading: ReadOptions, *, is_member: bool = False) -> FileSource:
    with reading_errors(str(path)):
        size = path.stat().st_size
    beside = partial(_in_folder, path.parent, reading)
    return FileSource(
        str(path), lambda: path.open("rb"), size, reading, beside=beside, is_member=is_member
    )


def _in_folder(folder: Path, reading: ReadOptions, name: str) -> FileSource | None:
    with reading_errors(str(folder)):
        for path in folder.iterdir():
            if path.name.lower() == name.lower() and path.is_file():
                return _on_disk(path, reading)
    return None


def _in_memory(name: str, data: bytes, reading: ReadOptions) -> FileSource:
    return FileSource(name, partial(io.BytesIO, data), len(data), reading)


@lru_cache(maxsize=1)
def _standard_input(stream: Any) -> bytes:
    """Kept, because a stream can be read only once and an import also takes its hash."""
    if stream is None:
        return b""
    if not hasattr(stream, "buffer"):
        return str(stream.read()).encode(errors="replace")
    with reading_errors(STANDARD_INPUT):
        return _drain(stream.buffer, STANDARD_INPUT)


def _drain(stream: IO[bytes], name: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(1 << 20):
        buffer.write(chunk)
        limits.FILE_SIZE.check(buffer.tell() / limits.MEGABYTE, "the input", file=name)
    return buffer.getvalue()


def _is_litter(parts: Iterable[str]) -> bool:
    return any(part.startswith(_LITTER) and part not in (".", "..") for part in parts)
