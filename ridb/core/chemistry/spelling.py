"""One way to write a name: Greek letters spelt out, and an inverted name the right way round."""

from __future__ import annotations

import functools
import re
import unicodedata

from ridb.core.chemistry.identifiers import name_key

_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|tau|psi|omega"
_LETTERS = (
    {ord(unicodedata.lookup(f"GREEK SMALL LETTER {n}")): f".{n}." for n in _GREEK.split("|")}
    | dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
    | dict.fromkeys(map(ord, "\u00ad\u200b\u2020\u2021\u00a7"), "")
    # Rho and omicron stand in for para and ortho.
    | {0x3C1: "p", 0x3BF: "o", 0xB1: "+/-"}
)
# What looks like a Greek letter: a sharp s, phonetic signs, and the Symbol font's own codes.
_LOOKALIKES = str.maketrans(
    "\u00df\u0251\u221d\u0263\u0264\u2206\u1e9f\uf061\uf062\uf067\uf064\uf074",
    "\u03b2\u03b1\u03b1\u03b3\u03b3\u03b4\u03b4\u03b1\u03b2\u03b3\u03b4\u03c4",
)
# Some data systems show NIST's Greek letters in the wrong code page, as accented Latin ones.
_MISREAD = {"\u00e0": "\u03b1", "\u00e1": "\u03b2", "\u00e7": "\u03b3", "\u00eb": "\u03b4"}
_MISREAD_GREEK = re.compile(rf"(?<![^\W\d])[{''.join(_MISREAD)}](?=[-,)])")
_ANY_GREEK = re.compile(f"{_GREEK}|alfa")
_MARKED_GREEK = re.compile(
    rf"[.&\u00ab]({_GREEK})[.;\u00bb]-?|(?<![a-z])\.?({_GREEK}|alfa)(?:\.-?| )"
)
_SPACED = re.compile(r" ?- ?|(?<=[(<\[]) | (?=[)>\],])|(?<=\d), (?=\d+[a-z]?[,-])|(?<=\b[ez]), ")
_DOTTED = re.compile(r"(?<=\d)\.(?=\d)(?![\d.]*\])|(?<=\b[ez])\.(?=[ez]\b)")
_LOOSE_LOCANTS = re.compile(r"^(\d+(?:,\d+)+) ")
_INNER_GEOMETRY = re.compile(r"(.*[a-z])-\((\d+)([ez])\)-(?=en)")
# Selina-3,11-diene-6-ol is selin-3,11-dien-6-ol: a vowel before a locant is a matter of style.
_LINKING_VOWEL = re.compile(r"[ae](?=-\d)(?:(?<=[a-z]{3}a)|(?<=[ae]ne))")
_ADAMS = re.compile(r"([^<>]+?) ?<([^<>]+?)-?>(.*)")
_ENDING = re.compile(r"(?:[a-z\d,()-]+ )*(?:[a-z\d,()-]*ate|ester|ether|(?:ep)?oxide)")
_ACID_ESTER = re.compile(r"(.+)ic acid(?: \(([\dez,]+)\)-?)?[ -](.+yl)\)? ester")
_STEREO = re.compile(r"[(\[].*[)\]]|cis|trans|endo|exo|dl|[dl]")

_HAND = re.compile(r"\((?:[+-]|\+/?-|\.\+/?-\.|[rsdl]|rs|dl)\)-?|(?:dl|d,l|[dl]|rac)[- ]")
_FURTHER_HAND = re.compile(r"(?<![a-z\d])[dl]-|\(\d*[rs][,)]")
_ROTATION = re.compile(r"\((?:[+-]|\+/?-|\.\+/?-\.)\)-?")
_NORMAL = re.compile(
    r"(?<![a-z\d,'-])n-(?=(?:prop|but|amyl|pent|hex|hept|oct|non|[a-z]*(?:dec|cos)))"
)
_ON_NITROGEN = re.compile(r"am[ii][nd]|anil|urea|pyrrol|piperi|azol|morphol|glycin|indol|imid")
_GEOMETRY = r"(?:\d{0,2}(?:[ez]|cis|trans),)*\d{0,2}(?:[ez]|cis|trans)"
GEOMETRY = re.compile(
    rf"\(({_GEOMETRY})-?\)-?|(?<![a-z\d,])({_GEOMETRY})-|[ -](cis|trans)$|\b(cis|trans) "
)
_ANY_GEOMETRY = re.compile(r"e[-)]|z[-)]|cis|trans")
_LEADING = re.compile(rf"({_GREEK})-|\(({_GEOMETRY})\)-?|({_GEOMETRY})[- ]|((?:[\d,]+-)?epi)-")
_SPELT_GREEK = re.compile(rf"\.?(?<![a-z])({_GREEK})\.?(?=[-,])", re.I)
_FIRST_WORD = re.compile(
    r"(?<![A-Za-z])(?!(?:cis|trans|endo|exo|epi|allo|sec|tert|ortho|meta|para|rac)[-,)])[A-Za-z]{3}"
)
_POSITIONS = {"ortho": "o", "meta": "m", "para": "p"}
_POSITION = re.compile(r"\b(ortho|meta|para)-")


def plain(name: str) -> str:
    """A name in lower case, with Greek letters spelt out, as it would be said.

    >>> plain("Pinene<.alpha.->"), plain("3-Hexen-1-ol, acetate, (Z)-")
    ('alpha-pinene', '(z)-3-hexen-1-ol acetate')
    """
    if not name.isascii():
        name = _MISREAD_GREEK.sub(lambda letter: _MISREAD[letter[0]], name)
        decomposed = unicodedata.normalize("NFKD", name.translate(_LOOKALIKES)).lower()
        name = "".join(c for c in decomposed if not unicodedata.combining(c)).translate(_LETTERS)
    # Wiley's libraries mark a preferred name with (CAS), and put further names after $$.
    text = " ".join(name.lower().partition(" $$")[0].split()).removesuffix("(cas)").rstrip("*# ")
    if _ANY_GREEK.search(text):
        text = _MARKED_GREEK.sub(lambda m: f"{m[1] or m[2]}-".replace("alfa", "alpha"), text)
    if " " in text:
        text = _SPACED.sub(lambda gap: gap[0].strip(), text)
    if "." in text:
        text = _DOTTED.sub(",", text)
    if loose := _LOOSE_LOCANTS.match(text):
        text = f"{loose[1]}-{text[loose.end() :]}"
    if ")-en" in text:
        text = _INNER_GEOMETRY.sub(r"(\2\3)-\1-\2-", text)
    if "<" in text and (adams := _ADAMS.fullmatch(text)):
        text = f"{adams[2].rstrip('-')}-{adams[1]}{adams[3]}"
    if ", " in text:
        text = _uninverted(text)
    if text.endswith(" ester") and (ester := _ACID_ESTER.fullmatch(text)):
        acid, geometry, alkyl = ester.groups()
        alkyl = alkyl + ")" * (alkyl.count("(") - alkyl.count(")"))
        text = f"{alkyl} {f'({geometry})-' if geometry else ''}{acid}ate"
    if "a-" in text or "o-" in text:
        text = _POSITION.sub(lambda word: _POSITIONS[word[1]] + "-", text)
    return text


def typeset(name: str) -> str:
    """A name with its Greek letters, and a capital at the start of its first proper word.

    >>> typeset(".beta.-vetivene"), typeset("n-hexyl tiglate"), typeset("7-epi-sesquithujene")
    ('\u03b2-Vetivene', 'n-Hexyl tiglate', '7-epi-Sesquithujene')
    """
    text = _SPELT_GREEK.sub(lambda m: unicodedata.lookup(f"GREEK SMALL LETTER {m[1]}"), name)
    word = _FIRST_WORD.search(text)
    start = word.start() if word else len(text)
    return text[:start] + text[start : start + 1].upper() + text[start + 1 :]


def _uninverted(text: str) -> str:
    """An index name is the parent, then its substituents, its ester, and its stereochemistry."""
    parent, *parts = text.split(", ")
    stereo, prefixes, endings = "", "", ""
    for part in parts:
        bare = part.removesuffix("-")
        if _STEREO.fullmatch(bare):
            stereo += f"{bare}-"
        elif _ENDING.fullmatch(part):
            endings += f" {part}"
        elif part.endswith(("-", "yl", "oxy")):
            prefixes += f"{bare}-"
        else:
            return text
    return f"{stereo}{prefixes}{parent}{endings}"


def without_hand(text: str) -> str:
    """A ``plain`` name without what tells only mirror images apart, and without the n- of a chain.

    A D or an R stays where the name has another: L-alanyl-D-alanine is not L-alanyl-L-alanine.
    """
    rest = _ROTATION.sub("", text) if "(" in text else text
    bare = rest
    while hand := _HAND.match(bare):
        bare = bare[hand.end() :]
    if bare != rest and (len(bare) < 4 or _FURTHER_HAND.search(bare)):
        bare = rest
    return bare if "n-" not in bare or _ON_NITROGEN.search(bare) else _NORMAL.sub("", bare)


def split_geometry(text: str) -> tuple[list[tuple[str, str]], str]:
    """The ``geometry_marks`` of a ``plain`` name, and the name without them."""
    if not _ANY_GEOMETRY.search(text):
        return [], text
    marks = geometry_marks(["".join(found) for found in GEOMETRY.findall(text)])
    return marks, GEOMETRY.sub("", text)


def geometry_marks(written: list[str]) -> list[tuple[str, str]]:
    """Each locant (or "") with its e or z. Cis is Z and trans is E, unless both kinds are used."""
    if not written:
        return []
    marks: list[tuple[str, str]] = re.findall(r"(\d*)(cis|trans|e|z)", ",".join(written))
    if all(len(mark) > 1 for _, mark in marks):
        marks = [(locant, "z" if mark == "cis" else "e") for locant, mark in marks]
    return sorted(marks, key=lambda each: int(each[0])) if all(n for n, _ in marks) else marks


@functools.lru_cache(maxsize=64)
def spelling_key(text: str) -> str:
    """The key of a ``plain`` name, whatever the order of its leading descriptors.

    >>> spelling_key("alpha-trans-bergamotene") == spelling_key("(e)-alpha-bergamotene")
    True
    """
    geometry: list[str] = []
    greek, epi = [], []
    while found := _LEADING.match(text):
        greek += [found[1]] if found[1] else []
        geometry += filter(None, found.group(2, 3))
        epi += [found[4]] if found[4] else []
        text = text[found.end() :]
    marks = [locant + mark for locant, mark in geometry_marks(geometry)] if geometry else []
    text = _LINKING_VOWEL.sub("", text)
    return name_key("-".join([*epi, *(f"{mark}:" for mark in marks), *greek, text]))
