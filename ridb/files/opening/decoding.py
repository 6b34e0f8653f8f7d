"""Which encoding a text file has, and what a file that is not text appears to be."""

from __future__ import annotations

import codecs
import re

from ridb.core.errors import InputError
from ridb.files.opening.code_pages import likeliest_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EXPORT = "Export the peak table from the instrument's software as CSV or text."
_NAME_IT = "To read a table in it, give the file itself and not its folder."
_UNPACK = "Unpack it first, or pack it as a zip."
# The start of a file that no reader takes -> what it is, and what to do.
_FOREIGN = (
    (rb"\xd0\xcf\x11\xe0", "an instrument's raw data or an old office document", _EXPORT),
    (rb"%PDF-", "a PDF", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00", "a picture", _EXPORT),
    (rb"\{\\rtf", "a formatted (RTF) document", _EXPORT),
    (rb"SQLite format 3\x00", "a database", "To use a ridb library, name it with `library=`."),
    (rb"Rar!|7z\xbc\xaf|BZh[1-9]1AY|\xfd7zXZ|.{257}ustar", "an archive other than zip", _UNPACK),
    (rb"\x89HDF", "an HDF5 data file", _EXPORT),
    (rb"(?:\xef\xbb\xbf)?\s*<(?i:!doctype html|html|table)", "a web page", _NAME_IT),
    (rb"(?:\xef\xbb\xbf)?\s*<\?xml", "an XML file, such as raw mzML data", _EXPORT),
    (rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"', "a JSON file", "Give the table as CSV or xlsx."),
    (rb"\s*##TITLE=[^\n]*\n##JCAMP", "a JCAMP-DX file", "Export the spectra as MSP."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch its content with git lfs pull."),
)  # fmt: skip
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_BOX_CODE_PAGES = ("gbk", "cp932", "cp949", "cp950", "cp437")  # all DOS pages draw as cp437 does


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    sample = head[:4096]
    if 0 not in sample:
        return None
    for name, high, low in (
        ("utf-16-le", sample[1::2], sample[::2]),
        ("utf-16-be", sample[::2], sample[1::2]),
    ):
        # Latin, Greek and Cyrillic letters have a high byte below 5.
        small = sum(byte < 5 for byte in high)
        if len(high) > 1 and 0 in high and small > 0.8 * len(high) and 0 not in low:
            return name
    return None


def is_binary(head: bytes) -> bool:
    """Whether the start of a file cannot be text."""
    if marked_encoding(head):
        return False
    body = head.rstrip(b"\0")  # some instruments pad a text file with zeros
    controls = len(body) - len(body.translate(None, _CONTROL_BYTES))
    return not body or body.count(0) > 1 + len(body) // 200 or controls > 2 + len(body) // 20


def foreign_kind(head: bytes) -> tuple[str, str] | None:
    """What a file is that cannot be a plain table, and what the user can do about it."""
    for pattern, kind, remedy in _FOREIGN:
        if re.match(pattern, head, re.DOTALL):
            return kind, remedy
    return ("a binary file, perhaps an instrument's raw data", _EXPORT) if is_binary(head) else None


def checked_encoding(name: str) -> str:
    """The codec that the user named."""
    try:
        b"1".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(
            f"{name!r} is not a text encoding",
            remedy="Give `encoding=` a name such as utf-8, cp1251 or cp1252.",
            field="encoding",
        ) from None


def legacy_encoding(sample: bytes) -> tuple[str, str | None]:
    """The code page of text that is not valid UTF-8, and what to warn of if it is in doubt.

    The sample is of lines that have bytes above 127.
    """
    mended = sample.decode("utf-8", "replace")
    damaged = mended.count("\ufffd")
    if sum(letter > "\x7f" for letter in mended) - damaged > 2 * damaged:
        return "utf-8", "has stray bytes that are not valid UTF-8"

    # A report that is drawn in boxes gives its code page away by their rules.
    for name in _BOX_CODE_PAGES:
        if ("─" * 8).encode(name) in sample and "│".encode(name) in sample:
            return name, "is in a DOS code page, and was read as cp437" if name == "cp437" else None

    guess = likeliest_page(sample)
    doubt = f"does not say its encoding, and was read as {guess.name} ({guess.doubt})"
    return guess.name, doubt if guess.doubt else None
