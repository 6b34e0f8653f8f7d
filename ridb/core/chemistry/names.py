"""What a name, CAS number or InChIKey means: by the bundled list, or by rules of nomenclature.

Nothing here goes by likeness. A name that no rule explains means only itself.
"""

from __future__ import annotations

import functools
import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ridb.core.bundled import bundled_rows, bundled_text
from ridb.core.chemistry.identifiers import clean_cas, clean_inchikey, name_key, tidy
from ridb.core.chemistry.smiles import formula_of, on_hydroxyl
from ridb.core.chemistry.spelling import (
    GEOMETRY,
    plain,
    spelling_key,
    split_geometry,
    typeset,
    without_hand,
)
from ridb.core.chemistry.structures import look_up
from ridb.core.chemistry.systematic import systematic_smiles

LIST = "names/model-labelled-compounds.csv"
NO_STEREO = "-UHFFFAOY"

# Raise this when a change to the rules gives any name another key: libraries then renew theirs.
_RULES = 2
_LONGEST_NAME = 300
_MOST_WORDS = 3
_SHORT_WORDS = {word[0]: word for word in ("alpha", "beta", "gamma", "delta", "cis", "trans")}
_SHORT_WORDS["y"] = "gamma"
# These look behind after their first letter: a search then skips to that letter, and is faster.
_ONE_LETTER = re.compile(r"([abgydct])-(?<![a-z]..)")
_GREEK = re.compile(r"(?<![a-z\d])(?<!\d-)(alpha|beta|gamma|delta|tau)\b-?")
_CONFIGURATION = re.compile(r"\((?:\d{1,2}[a-z]?[rs],?)+\)-|\d-?\(?[rs]\)?-")
_FRONT_LOCANTS = re.compile(r"^(\d[\d,()]*)-([mp]-)?([a-z]+?)((?:di|tri)?en(?![a-z]{2})|ol$|on$)")
_SILENT_E = re.compile(r"e(?<=[a-z][nld]e)(?![a-z])")
_LATIN_ENDING = re.compile(r"o(?<=eno|ato)$")
_ALKYL_END = re.compile(r"(?<=yl|ol) ")
# Without its space, 2-ethyl-hexanoate or phenylacetate is an acid's anion and no ester.
_RUN_IN_ESTER = re.compile(r"^(\D+yl)(?<!phenyl)-?(?=(?:acet|form)ate$)")
_ACYL = r"(?:OC\(=O\)|C\(=O\)\(O\)|OC=O$)(.*)"
_ETHER = re.compile(r"(.+ol)[ -](m?ethyl) ?ether")
_ALIAS = re.compile(r"(= ?|syn[a-z]*[.:]? )?([^ ].{4,})", re.IGNORECASE)
_WITH_FORMULA = re.compile(r"(.+?),? [(\[]?(C\d*H\d+(?:[A-Z][a-z]?\d*)*)[)\]]?")
_RUN_IN_GEOMETRY = re.compile(r"^(cis|trans)(?=[a-z]{5})")
_MENTHANE = re.compile(r"menth(?<![a-z]menth)(?<!\b[omp]-menth)(?=(?:a|an|en)?-\d)")
_PARENT_FIRST = re.compile(r"([a-z]{5,})[ -](.+?)-?")
_CONFIGURATIONS = ("cis", "trans", "(z,z)", "(z,e)", "(e,z)", "(e,e)")
# A head this long is a systematic name, and what follows it in brackets is its trivial name.
_SYSTEMATIC_LENGTH = 25


class Meaning(NamedTuple):
    """A compound, with its mirror image. Every name of it has the same ``key``.

    One that is only spelt has nothing else. One from the bundled list has a ``name``, and an
    ``inchikey`` unless its structure is written without what parts it from a stereoisomer. Its
    ``skeleton`` is the first block of that key, and ``identifiers`` are all its CAS numbers and
    InChIKeys.
    """

    key: str
    smiles: str | None = None
    formula: str | None = None
    name: str | None = None
    inchikey: str | None = None
    cas: str | None = None
    skeleton: str | None = None
    identifiers: tuple[str, ...] = ()


@functools.lru_cache(maxsize=1 << 16)
def meaning_of(name: str) -> Meaning:
    """What a name means.

    >>> meaning_of("Eucalyptol").key == meaning_of("Cineole<1,8->").key
    True
    >>> meaning_of("Butanoic acid, 3-hexenyl ester, (Z)-").formula
    'C10H18O2'
    """
    if len(name) > _LONGEST_NAME:
        return Meaning(name_key(name))
    text = plain(name)
    found = _list().read(text) or _list().annotated(tidy(name))
    return found or Meaning(spelling_key(without_hand(text)) or name_key(name))


def structure_of(text: str) -> Meaning | None:
    """The compound with this name, CAS number or InChIKey, if its structure is known.

    >>> structure_of("5989275").formula, structure_of("unheard-of-ol")
    ('C10H16', None)
    """
    if identifier := clean_inchikey(text) or clean_cas(text):
        listed = identified_by(identifier)
        known = None if listed else look_up(identifier)
        return Meaning(identifier, **known._asdict()) if known else listed
    meaning = meaning_of(text)
    if meaning.smiles is None and (known := look_up(tidy(text))):
        return meaning._replace(**known._asdict())
    return meaning if meaning.smiles else None


@functools.lru_cache(maxsize=1 << 16)
def isomers_named(name: str) -> tuple[str, ...]:
    """The names of the cis and trans isomers between which a name does not choose.

    >>> isomers_named("Citral"), isomers_named("Neral"), isomers_named("anethole")
    (('Neral', 'Geranial'), (), ())
    """
    own, text = meaning_of(name), without_hand(plain(name))
    if GEOMETRY.search(text := plain(own.name) if own.name else text):
        return ()
    found = {}
    for each in (f"{mark}-{text}" for mark in _CONFIGURATIONS):
        if (meaning := meaning_of(each)).smiles and own.formula in (None, meaning.formula):
            found[meaning.key] = meaning.name or each
    # By custom some bare names mean one isomer.
    return tuple(found.values()) if len(found) > 1 and own.key not in found else ()


def display_name(text: str) -> str:
    """A name, or a listed CAS number or InChIKey, as a paper's table would print the compound.

    >>> display_name("CARYOPHYLLENE"), display_name("470-82-6"), display_name("cis-2-nonenol")
    ('(E)-Caryophyllene', '1,8-Cineole', 'cis-2-Nonenol')
    """
    if identifier := clean_inchikey(text) or clean_cas(text):
        return (identified_by(identifier) or Meaning(text)).name or identifier
    return meaning_of(text).name or typeset(tidy(text))


def listed_as(key: str) -> Meaning | None:
    """The listed compound whose names have this key."""
    return _list().by_key.get(key)


def listed_names() -> list[str]:
    """Every name and synonym in the list, in ``plain`` form."""
    return _list().names


@functools.cache
def edition() -> str:
    """A token that differs whenever the keys of names may."""
    return f"{_RULES}-{zlib.crc32(bundled_text(LIST).encode()):08x}"


def identified_by(identifier: str | None) -> Meaning | None:
    """The listed compound that has this standard CAS number or InChIKey."""
    return _list().identified.get(identifier) if identifier else None


def stated_compound(named: str, inchikey: str | None, cas: str | None) -> Meaning | None:
    """The listed compound that a record's InChIKey, or else its CAS number, stands for.

    A key without stereochemistry yields to a number, or to the key of a name (``named``), that
    tells which isomer it is.
    """
    if inchikey is None:
        return identified_by(cas)
    said = identified_by(cas) or listed_as(named)
    if said and inchikey.startswith(f"{said.skeleton}{NO_STEREO}"):
        return said
    return identified_by(inchikey)


@functools.cache
def _list() -> _List:
    return _List(bundled_rows(LIST))


class _List:
    def __init__(self, rows: list[dict[str, str]]) -> None:
        self.identified: dict[str, Meaning] = {}
        self.by_key: dict[str, Meaning] = {}
        self._named: dict[str, Meaning] = {}
        self._spelt: dict[str, Meaning] = {}
        self._built: dict[str, Meaning] = {}
        self._one_peak = {name_key(row["name"]) for row in rows if row["diastereomers"] == "no"}
        names = []
        for row in rows:
            numbers, keys = row["cas"].split(), row["inchikeys"].split()
            meaning = Meaning(
                name_key(row["name"]),
                row["smiles"],
                row["formula"],
                row["name"],
                next(iter(keys), None),
                next(iter(numbers), None),
                row["skeleton"],
                (*numbers, *keys),
            )
            self.by_key[meaning.key] = meaning
            self.identified.update(dict.fromkeys(meaning.identifiers, meaning))
            for name in filter(None, (row["name"], *row["synonyms"].split("|"))):
                names.append((text := plain(name), meaning))
                self._named[_loose_key(text)] = self._spelt[spelling_key(text)] = meaning
        self.names = [text for text, _ in names]
        # Esters come last, since they are named after their alcohols and acids.
        for text, meaning in sorted(names, key=lambda each: each[0].endswith(("ate", "ether"))):
            if built := self._build(text):
                self._built.setdefault(built.key, meaning)

    def read(self, text: str) -> Meaning | None:
        """The compound that a ``plain`` name stands for, if its structure is known."""
        bare = without_hand(text)
        if built := self._build(bare):
            return self._built.get(built.key) or self._named.get(_loose_key(bare)) or built
        for reading in _readings(text, bare):
            if found := self._named.get(_loose_key(reading)) or self._spelt.get(
                spelling_key(reading)
            ):
                return found
        if front := _CONFIGURATION.match(bare):
            # Only a compound without diastereomers is itself in every configuration.
            found = self.read(bare[front.end() :])
            return found if found and found.key in self._one_peak else None
        return None

    def annotated(self, name: str) -> Meaning | None:
        """A name followed by its formula, or by another in brackets. The two must not disagree."""
        if "H" in name and (both := _WITH_FORMULA.fullmatch(name)):
            found = self.read(plain(both[1]))
            return found if found and found.formula == both[2] else None
        first, bracketed = _last_bracket(name.removesuffix("(CAS)").rstrip("*# "))
        if not first.endswith((" ", "-")) or not (parts := _ALIAS.fullmatch(bracketed.strip())):
            return None
        head, alias = self.read(plain(first)), self.read(plain(parts[2]))
        if head and alias:
            return head if head.key == alias.key else None
        if parts[1]:
            return head or alias
        return alias if len(first.rstrip()) > _SYSTEMATIC_LENGTH else None

    def _build(self, text: str) -> Meaning | None:
        if text.endswith("ate"):
            text = _RUN_IN_ESTER.sub(r"\1 ", text)
            gaps = list(_ALKYL_END.finditer(text))[:_MOST_WORDS]
            esters = (self._ester(text[: gap.start()], text[gap.end() : -3]) for gap in gaps)
            return next(filter(None, esters), None)
        if text.endswith("ether") and (ether := _ETHER.fullmatch(text)):
            return _joined(self.read(ether[1]), ether[2], "C" if ether[2] == "methyl" else "CC")
        smiles = systematic_smiles(text)
        return Meaning(smiles, smiles, formula_of(smiles)) if smiles else None

    def _ester(self, alkyl: str, stem: str) -> Meaning | None:
        acid = self.read(f"{stem}ic acid")
        alcohol = next(filter(None, map(self.read, _alcohols(alkyl))), None) if acid else None
        if acid and not alcohol and (front := GEOMETRY.match(alkyl)) and alkyl.endswith("ethyl"):
            # In (E)-methyl cinnamate the geometry can only be the acid's.
            return self._ester(alkyl[front.end() :], front[0] + stem)
        acyl = re.fullmatch(_ACYL, acid.smiles or "") if acid else None
        if not acid or not acyl or re.search(r"C\(=O\)\(?O|C\(O\)=O", acyl[1]):
            return None
        return _joined(alcohol, acid.key, f"C(=O){acyl[1]}")


def _last_bracket(name: str) -> tuple[str, str]:
    """What stands before the bracket that ends a name, and what stands in it."""
    depth = 0
    for at in range(len(name) - 1, 0, -1) if name.endswith((")", "]")) else ():
        depth += (name[at] in ")]") - (name[at] in "([")
        if not depth:
            return name[:at], name[at + 1 : -1]
    return name, ""


def _joined(alcohol: Meaning | None, key: str, group: str) -> Meaning | None:
    smiles = on_hydroxyl(alcohol.smiles, group) if alcohol and alcohol.smiles else None
    if not alcohol or not smiles:
        return None
    return Meaning(f"{alcohol.key}+{key}", smiles, formula_of(smiles))


def _alcohols(alkyl: str) -> list[str]:
    """What the alcohol of an ester may be called: geranyl is of geraniol, hexyl of hexanol."""
    if not alkyl.endswith("yl"):
        return [alkyl]
    stem = alkyl.removesuffix("yl")
    return [f"{alkyl} alcohol", *(stem + ending for ending in ("anol", "ol", "eol", "iol", "ool"))]


def _readings(text: str, bare: str) -> Iterator[str]:
    """Ways to read a name that count only if they give a listed one."""
    yield text
    if (greek := _ONE_LETTER.sub(lambda letter: _SHORT_WORDS[letter[1]] + "-", text)) != text:
        yield greek
        yield without_hand(greek)
    if bare != text:
        yield bare
    if text.endswith((" l", " dl")):
        yield text.rpartition(" ")[0]
    # A menthane with no letter is the para isomer.
    written_out = _MENTHANE.sub("p-menth", _RUN_IN_GEOMETRY.sub(lambda m: f"{m[1]}-", bare))
    if (written_out := written_out.replace("-oh-", "-hydroxy-")) != bare:
        yield written_out
    # An index name that has lost its comma: "aromadendrene allo", "ocimene beta-trans".
    if inverted := _PARENT_FIRST.fullmatch(bare):
        yield plain(f"{inverted[2]}-{inverted[1]}")


def _loose_key(text: str) -> str:
    """A key without the places of descriptors and locants, or a final e (cineol, cineole).

    Letters that sound alike are not joined: perylene is not perillene.
    It could confuse unrelated names, and so is compared only with the list's, where none collide.
    """
    marks, rest = split_geometry(text)
    greek = _GREEK.findall(text)
    text = _GREEK.sub("", rest) if marks or greek else text
    text = _SILENT_E.sub("", _LATIN_ENDING.sub("e", text))
    if front := _FRONT_LOCANTS.match(text):
        text = f"{front[2] or ''}{front[3]}-{front[1]}-{text[front.start(4) :]}"
    stem = name_key(text.replace("yl ", "yl").replace("sulph", "sulf"))
    return " ".join([*(mark for _, mark in marks), *greek, stem])
