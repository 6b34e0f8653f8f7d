"""From the names and identifiers that a record states to a checked identity."""

from __future__ import annotations

import functools
import re
from typing import Any, NamedTuple

from ridb.core.chemistry import structures as chem
from ridb.core.chemistry.derivatives import NONE, clean_derivative, split_derivative
from ridb.core.chemistry.formulas import formula_text, parse_formula
from ridb.core.chemistry.identifiers import (
    clean_cas,
    clean_inchikey,
    is_placeholder,
    name_key,
    tidy,
)
from ridb.core.chemistry.names import identified_by, meaning_of
from ridb.core.distinct import looked_up
from ridb.core.measurements import Identity
from ridb.core.records import Records
from ridb.services.importing.log import ImportLog
from ridb.store.compounds.identities import known_names
from ridb.store.database.bulk import Connection

_LONGEST_NAME = 600
_UNIDENTIFIED = re.compile(
    r"(?:peak|unk|n\.[ai]\.?|nd|n/a)?[\W_]*\d*(?:\.\d+)?"
    r"|(?:unknown|unidentified|unassigned|no match)(?![a-z]).*",
    re.I,
)
# MS-DIAL's marks for a candidate that its spectrum did not confirm.
_UNCONFIRMED = ("w/o ms2:", "no ms2:", "low score:")
_INCHI_FORMULA = re.compile(r"InChI=1S?/([A-Za-z\d]+)(?:/|$)")
# Ions and labelled compounds differ from their InChI's formula in hydrogen alone.
_HYDROGEN = re.compile(r"[HD](?![a-z])\d*")
_PEAK_LABELS = {"mp": "major", "bp": "minor"}
_OUTRANKED = "the CAS number is another compound's than the name, and the number was followed"
_LOOKED_UP = "only a name was given, so the InChIKey was looked up offline"


class Subject(NamedTuple):
    """What a record is about. ``faults`` are remarks on it, each with the text at fault."""

    identity: Identity
    derivative: str
    peak: str | None
    faults: tuple[tuple[str, str], ...]


class _Stated(NamedTuple):
    """The fields of a record that tell its subject."""

    name: str | None
    inchikey: str | None
    cas: str | None
    formula: str | None
    smiles: str | None
    inchi: str | None
    derivative: str | None
    peak: str | None
    synonyms: tuple[str, ...]


class Subjects:
    """Reads each distinct set of names and identifiers once."""

    def __init__(self, connection: Connection, log: ImportLog) -> None:
        self._connection = connection
        self._log = log
        self._seen: dict[tuple[Any, ...], Subject | None] = {}

    def of(self, records: Records) -> list[Subject | None]:
        """The subject of each record; None for a peak that nothing identifies."""
        *texts, synonyms = map(records.column, _Stated._fields)
        stated = list(zip(*texts, map(tuple, synonyms), strict=True))
        subjects = looked_up(stated, self._seen, self._read)
        for row, subject in enumerate(subjects):
            if subject and subject.faults:
                record = records.record(row)
                for text, example in subject.faults:
                    self._log.note(text, record, example)
        return subjects

    def _read(self, stated: list[tuple[Any, ...]]) -> list[Subject | None]:
        subjects = [_subject(_Stated._make(fields)) for fields in stated]
        bare = {
            place: (subject, name_key(subject.identity.name))
            for place, subject in enumerate(subjects)
            if subject
            and not subject.identity.inchikey
            and (not subject.identity.cas or identified_by(subject.identity.cas))
        }
        known = known_names(self._connection, {name for _, name in bare.values()})
        for place, (subject, name) in bare.items():
            subjects[place] = _with_structure(subject, name in known)
        return subjects


def _with_structure(subject: Subject, known: bool) -> Subject:
    """Find the structure of a subject without a key: listed, in the chem extra, or by rule.

    The extra is not asked for a name that is ``known`` to the library.
    """
    identity = subject.identity
    meaning = identified_by(identity.cas) or meaning_of(identity.name)
    found = (None if meaning.name or known else chem.look_up(identity.name)) or meaning
    formula = _formula(found.formula)
    if not formula or identity.formula not in (None, formula):
        return subject
    remarks = [(_LOOKED_UP, identity.name)] if found.inchikey and not identity.cas else []
    return subject._replace(
        identity=identity._replace(
            inchikey=found.inchikey,
            formula=formula,
            smiles=identity.smiles or found.smiles,
            found="name",
        ),
        faults=(*subject.faults, *remarks),
    )


def _subject(record: _Stated) -> Subject | None:
    faults: list[tuple[str, str]] = []
    name, derivative, peak = split_derivative(tidy(record.name or "")[:_LONGEST_NAME])
    inchikey, cas = clean_inchikey(record.inchikey), clean_cas(record.cas)
    formula, smiles, inchi = _formula(record.formula), _text(record.smiles), _text(record.inchi)
    for what, stated, valid in (
        ("InChIKey", record.inchikey, inchikey),
        ("CAS number", record.cas, cas),
        ("formula", record.formula, formula),
    ):
        if valid is None and stated and not is_placeholder(stated):
            faults.append((f"the {what} is not valid and was left out", repr(str(stated)[:40])))
    if inchi and (own := _INCHI_FORMULA.match(inchi)) and (true := _formula(own[1])):
        if formula is not None and _HYDROGEN.sub("", formula) != _HYDROGEN.sub("", true):
            faults.append(("the formula is not that of the InChI, whose own was used", name))
            formula = None
        formula = formula or true
    if derivative not in (None, NONE) and "Si" in f"{formula}{smiles}{inchi}":
        faults.append(("the identifiers are the derivative's, so the parent goes by name", name))
        inchikey = cas = formula = smiles = inchi = None
    checked, fault = _key_by_structure(inchikey, inchi, smiles)
    inchikey, found = checked, None if checked == inchikey else "structure"
    if fault:
        faults.append((fault, name))
    if name.lower().startswith(_UNCONFIRMED):
        return None
    if _UNIDENTIFIED.fullmatch(name):
        name = inchikey or cas or ""
    if not name_key(name):
        return None
    if inchikey is None and cas is None:
        inchikey, cas = clean_inchikey(name), clean_cas(name) if "-" in name else None
    numbered = identified_by(cas) if inchikey is None else None
    if numbered and (named := meaning_of(name)).name and numbered.key != named.key:
        faults.append((_OUTRANKED, f"{name} as {numbered.name}"))
    synonyms = _other_names(name, record.synonyms) if record.synonyms else ()
    label = tidy(record.peak or peak or "").lower().removeprefix("peak ").removeprefix("isomer ")
    return Subject(
        Identity(name, synonyms, inchikey, cas, formula, smiles, inchi, found),
        clean_derivative((_text(record.derivative) or derivative or "")[:_LONGEST_NAME]),
        _PEAK_LABELS.get(label, label.lstrip("#")) or None,
        tuple(faults),
    )


def _other_names(name: str, synonyms: tuple[str, ...]) -> tuple[str, ...]:
    others = (split_derivative(tidy(other)[:_LONGEST_NAME])[0] for other in synonyms)
    return tuple(dict.fromkeys(o for o in others if o != name and not _UNIDENTIFIED.fullmatch(o)))


def _key_by_structure(
    inchikey: str | None, inchi: str | None, smiles: str | None
) -> tuple[str | None, str | None]:
    """The stated key, or else the structure's; and what is wrong with the structure."""
    if inchikey is not None:
        agrees = (chem.inchikey_of(inchi, None) or inchikey)[:14] == inchikey[:14]
        return (
            inchikey,
            None if agrees else "the InChI is another compound's; the InChIKey was used",
        )
    if not (inchi or smiles):
        return None, None
    if not chem.installed("rdkit"):
        return None, "a structure gives an InChIKey only with RDKit: pip install rdkit chemicals"
    key = chem.inchikey_of(inchi, smiles)
    return key, None if key else "the structure cannot be read, so it gave no InChIKey"


def _text(text: str | None) -> str | None:
    return None if text is None or is_placeholder(text) else tidy(text)


@functools.lru_cache(maxsize=16384)
def _formula(text: str | None) -> str | None:
    elements = parse_formula(text)
    return None if elements is None else formula_text(elements)
