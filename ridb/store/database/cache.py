"""The cache folder. What it holds can be made again, so any of it may be deleted at any time.

A file of arrays is written under another name and renamed, and is never changed, so a reader may
map it into memory. It holds its own name and a checksum: one that is damaged, or is not what its
name says, counts as absent.
"""

from __future__ import annotations

import hashlib
import json
import mmap
import os
import struct
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, BinaryIO

from ridb.core.errors import RidbError
from ridb.core.limits import Limit

CACHE_SIZE = Limit(
    "RIDB_MAX_CACHE_MB",
    1000,
    "MB",
    "Each kind of derived data in the cache folder. What was used longest ago makes room.",
)
# What is derived from fewer entries is computed about as fast as it is read.
LEAST_CACHED = 2_000
_ENDING = ".arrays"
# After the arrays and their description: that description's length, and the checksum of both.
_TAIL = struct.Struct("<QI")
_ALIGNMENT = 64
# Windows can neither replace nor delete a mapped file, so a small one is read whole instead.
_LEAST_MAPPED = 4_000_000
_CHUNK = 1 << 18
# A reader may be about to open the file before the newest.
_KEPT_OF_SERIES = 3
_HOUR = 3600


def cache_folder(name: str) -> Path:
    """A folder that only this user can read, under ``RIDB_CACHE`` or the user's cache folder."""
    if named := os.environ.get("RIDB_CACHE", "").strip():
        root = Path(named).expanduser().absolute()
    else:
        from platformdirs import user_cache_path

        root = user_cache_path("ridb", appauthor=False)
    folder = root / name
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.name == "posix" and folder.stat().st_mode & 0o077:
            # Fails for another user's folder, whose content could not be trusted either.
            folder.chmod(0o700)
    except OSError as error:
        raise unusable_cache(folder, error.strerror) from None
    return folder


def kept(folder: str, name: str, classes: Iterable[type] = ()) -> Any:
    """What ``keep`` kept under this name, or None. ``classes`` are the dataclasses in it."""
    from ridb.store.database.packing import unpacked

    with suppress(KeyError, TypeError, ValueError):
        return unpacked(kept_arrays(folder, name) or {}, classes)
    return None


def keep(folder: str, name: str, value: object) -> None:
    """``keep_arrays`` for whatever ``packing.packed`` takes."""
    from ridb.store.database.packing import UnpackableError, packed

    with suppress(UnpackableError):
        keep_arrays(folder, name, packed(value))


def kept_names(folder: str) -> set[str]:
    """The names under which something is kept."""
    with suppress(RidbError, OSError):
        return {path.stem for path in cache_folder(folder).glob(f"*{_ENDING}")}
    return set()


def kept_arrays(folder: str, name: str) -> dict[str, Any] | None:
    """What ``keep_arrays`` kept under this name; None if it is gone or damaged."""
    import numpy as np

    with (
        suppress(RidbError, OSError, ValueError, TypeError, struct.error),
        (path := cache_folder(folder) / f"{name}{_ENDING}").open("rb") as file,
    ):
        end = file.seek(-_TAIL.size, os.SEEK_END)
        length, checksum = _TAIL.unpack(file.read())
        if length > end or _checksum(file, end) != checksum:
            return None
        file.seek(end - length)
        own_name, places = json.loads(file.read(length))
        if own_name != name:
            return None
        file.seek(0)
        content = (
            bytearray(file.read())
            if end < _LEAST_MAPPED
            else mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        )
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _HOUR:
                os.utime(path)
        return {
            key: np.ndarray(shape, kind, content, start)
            for key, kind, shape, start in places
            if not np.dtype(kind).hasobject
        }
    return None


def keep_arrays(folder: str, name: str, arrays: Mapping[str, Any]) -> None:
    """Keep arrays if the cache can be written and has room for them.

    Names that are alike up to a hyphen are one series, of which only the last few are kept.
    """
    most = CACHE_SIZE.value * 10**6
    with suppress(RidbError, OSError, TypeError):  # The last, for an array of Python objects.
        parts = list(_parts(name, arrays))
        if sum(map(len, parts)) + _TAIL.size > most:
            return
        path = cache_folder(folder) / f"{name}{_ENDING}"
        partial = path.with_suffix(f".{os.urandom(8).hex()}.part")
        try:
            with partial.open("wb") as file:
                checksum = 0
                for part in parts:
                    file.write(part)
                    checksum = zlib.crc32(part, checksum)
                file.write(_TAIL.pack(len(parts[-1]), checksum))
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        _make_room(path, most)


def _parts(name: str, arrays: Mapping[str, Any]) -> Iterator[bytes | memoryview]:
    import numpy as np

    places, start = [], 0
    for key, value in arrays.items():
        array = np.asarray(value, order="C")
        places.append((key, array.dtype.str, array.shape, start))
        yield array.reshape(-1).view(np.uint8).data
        yield (padding := bytes(-array.nbytes % _ALIGNMENT))
        start += array.nbytes + len(padding)
    yield json.dumps([name, places]).encode()


def _checksum(file: BinaryIO, end: int) -> int:
    checksum = file.seek(0)
    for start in range(0, end, _CHUNK):
        checksum = zlib.crc32(file.read(min(_CHUNK, end - start)), checksum)
    return checksum


def _make_room(newest: Path, most: int) -> None:
    """A file that Windows will not let go of is left for the next time."""
    found = {}
    for path in newest.parent.iterdir():
        with suppress(OSError):
            found[path] = path.stat()
    series, size, alike = newest.name.partition("-")[0] + "-", 0, 0
    for path in sorted(found, key=lambda each: (each != newest, -found[each].st_mtime_ns)):
        if path.suffix == ".part":
            # Its writer is still at work, or was killed.
            spare = time.time() - found[path].st_mtime > _HOUR
        else:
            alike += (follows := path.name.startswith(series))
            spare = (follows and alike > _KEPT_OF_SERIES) or size + found[path].st_size > most
            size += 0 if spare else found[path].st_size
        if spare:
            with suppress(OSError):
                path.unlink()


@cache
def code_stamp() -> str:
    """Differs once any file of ridb or of its bundled data does."""

    def stamps(folder: str) -> Iterator[object]:
        for each in sorted(os.scandir(folder), key=lambda each: each.name):
            if not each.is_dir():
                yield each.name, each.stat().st_size, each.stat().st_mtime_ns
            elif each.name != "__pycache__":
                yield from stamps(each.path)

    found: list[object] = []
    try:
        for package in ("ridb", "ridb_plugins", "ridb_seeds"):
            found += stamps(str(files(package)))
    except OSError:
        # Code that cannot be listed, as in a zip file, shares no results with another process.
        found.append(os.urandom(16))
    return hashlib.sha256(repr(found).encode()).hexdigest()


@cache
def code_digest(package: str) -> bytes:
    """A digest of a method itself, so that no other version's results are taken for ours."""
    modules = sorted(files(package).iterdir(), key=lambda module: module.name)
    return hashlib.sha256(b"".join(m.read_bytes() for m in modules if m.is_file())).digest()


def unusable_cache(folder: Path, reason: object) -> RidbError:
    """The error for a cache folder that cannot be written."""
    return RidbError(
        f"the cache folder cannot be written ({reason})",
        remedy="Free some space, or set RIDB_CACHE to a folder of your own.",
        file=str(folder),
    )
