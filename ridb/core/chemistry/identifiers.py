"""Checking CAS numbers and InChIKeys, and the keys by which names are compared."""

from __future__ import annotations

import functools
import re
import unicodedata

from ridb.core.errors import InputError
from ridb.core.text import printable

_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_PRIMES = dict.fromkeys(map(ord, "\u2018\u2019\u2032`"), "'") | {ord('"'): "''"}
_GREEK = {
    ord(unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}")): name
    for name in ("alpha", "beta", "gamma", "delta", "epsilon", "omega")
}
_SPELLING = _DASHES | _PRIMES | _GREEK | {ord("\u00b1"): "+/-"}

_CAS = re.compile(r"(?:cas\D{0,6})?(?:(\d{1,10})-(\d{1,2})-(\d)|(\d{2,10})(\d\d)(\d))", re.I | re.A)
_INCHIKEY = re.compile(r"[A-Z]{14}-[A-Z]{8}[SN]A-[A-Z]")
_PLACEHOLDER = re.compile(r"[-0\s.?]*|n/?a|n\.a\.|nan|none|null|unknown|not available", re.I)

_REDUNDANT_ROTATION = re.compile(r"(?<![a-z])(d|l|dl|d,l)-?\((?:\+|-|\+/?-)\)")
_ESTER_SPACE = re.compile(r"(?<=yl) (?=.*(?:ate|ite)$)")
_BETWEEN_DIGITS = re.compile(r"[\W_](?<=\d[\W_])[\W_]*(?=\d)", re.A)
_PUNCTUATION = re.compile(r"[-\s_,.;()\[\]{}]+")


def tidy(text: str) -> str:
    """``text`` on one line, with single spaces and nothing that a database would refuse."""
    if not text.isprintable():
        text = printable(text).encode(errors="replace").decode()
    return " ".join(text.split())


def is_placeholder(text: str | None) -> bool:
    """Whether an identifier says only that there is none: empty, ``0-0-0``, ``N/A``."""
    return text is None or _PLACEHOLDER.fullmatch(text.strip()) is not None


def clean_cas(text: str | None) -> str | None:
    """A CAS number in its standard form; None unless its check digit is right.

    >>> clean_cas("98-1-1"), clean_cas("000064175"), clean_cas("0-0-0"), clean_cas("64-17-6")
    ('98-01-1', '64-17-5', None, None)
    """
    match = _CAS.fullmatch("".join(text.translate(_DASHES).split())) if text else None
    if match is None:
        return None
    first, second, check = (int(part) for part in match.groups() if part is not None)
    digits = f"{first}{second:02}"
    total = sum(place * int(digit) for place, digit in enumerate(reversed(digits), 1))
    if not 10 <= first < 10**7 or total % 10 != check:
        return None
    return f"{first}-{second:02}-{check}"


def clean_inchikey(text: str | None) -> str | None:
    """An InChIKey in capitals and without a prefix; None unless it is well formed."""
    key = (text or "").strip().upper().removeprefix("INCHIKEY=")
    return key if _INCHIKEY.fullmatch(key) else None


@functools.lru_cache(maxsize=1 << 15)
def name_key(name: str) -> str:
    """What is left of a compound's name without its typography.

    Letter case, punctuation and the spelling of Greek letters go. Locants, primes, stereo
    prefixes and the space of an ester (phenyl acetate is not phenylacetate) stay.

    >>> name_key("L-(-)-Proline") == name_key("l proline") != name_key("D-Proline")
    True
    """
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_DASHES | _PRIMES))
    key = name.casefold()
    if not key.isascii() or "`" in key or '"' in key:
        key = key.translate(_SPELLING)
    key = " ".join(key.split())
    if "(" in key:
        key = _REDUNDANT_ROTATION.sub(r"\1-", key).replace("(+-)", "(+/-)").replace("(-)", "~")
    if "yl " in key:
        key = _ESTER_SPACE.sub("|", key)
    key = _BETWEEN_DIGITS.sub(lambda gap: _PUNCTUATION.sub("", gap[0]) or "|", key)
    return _PUNCTUATION.sub("", key)


def lab_key(name: str) -> str:
    """Labs are the same when their names differ only in letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def checked_lab(name: str) -> str:
    """A lab's name as it is stored. One with nothing in it is refused."""
    if not lab_key(name := tidy(name)):
        raise InputError("the lab's name is empty", remedy="Give `lab=` a name.", field="lab")
    return name


def column_key(name: str) -> str:
    """Columns are the same when their names differ only in letter case, spaces and hyphens."""
    return re.sub(r"[-\s]+", "", lab_key(name).translate(_DASHES))
