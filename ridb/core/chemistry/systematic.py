"""Structures from the systematic names of simple chains and rings, in old or new style.

A name is read whole or not at all. Names of one structure give the same SMILES.
"""

from __future__ import annotations

import re

from ridb.core.chemistry.smiles import read_smiles
from ridb.core.chemistry.spelling import split_geometry

_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_SHORT = ("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non")
_LENGTHS = (
    {root: length for length, root in enumerate(_SHORT, 1)}
    | {
        unit + ten: 10 * tens + units
        for tens, ten in enumerate(("dec", "cos", "triacont", "tetracont"), 1)
        for units, unit in enumerate(_UNITS)
        if unit + ten not in ("cos", "hencos", "hendec")
    }
    | {"undec": 11, "eicos": 20, "icos": 20, "heneicos": 21, "henicos": 21}
)
_COUNTS = {"": 1, "di": 2, "bis": 2, "tri": 3, "tris": 3, "tetra": 4, "penta": 5, "hexa": 6}
_GROUPS = {f"{root}yl": "C" * length for root, length in _LENGTHS.items() if length < 13} | {
    "isopropyl": "C(C)C",
    "(1-methylethyl)": "C(C)C",
    "propan-2-yl": "C(C)C",
    "isopropenyl": "C(=C)C",
    "(1-methylethenyl)": "C(=C)C",
    "isobutyl": "CC(C)C",
    "(2-methylpropyl)": "CC(C)C",
    "sec-butyl": "C(C)CC",
    "(1-methylpropyl)": "C(C)CC",
    "tert-butyl": "C(C)(C)C",
    "(1,1-dimethylethyl)": "C(C)(C)C",
    "methylene": "=C",
    "methylidene": "=C",
    "(1-methylethylidene)": "=C(C)C",
    "vinyl": "C=C",
    "ethenyl": "C=C",
    "allyl": "CC=C",
    "(2-propenyl)": "CC=C",
    "phenyl": "c9ccccc9",
    "acetyl": "C(C)=O",
    "hydroxy": "O",
    "methoxy": "OC",
    "ethoxy": "OCC",
    "oxo": "=O",
    "amino": "N",
    "nitro": "[N+](=O)[O-]",
    "fluoro": "F",
    "chloro": "Cl",
    "bromo": "Br",
    "iodo": "I",
}
# Each ring's atoms from position 1 on, and the group that its name implies at position 1.
_BENZENE = ("c1", "c", "c", "c", "c", "c1")
_RINGS: dict[str, tuple[tuple[str, ...], str]] = {
    "benzene": (_BENZENE, ""),
    "phenol": (_BENZENE, "O"),
    "toluene": (_BENZENE, "C"),
    "anisole": (_BENZENE, "OC"),
    "styrene": (_BENZENE, "C=C"),
    "aniline": (_BENZENE, "N"),
    "benzaldehyde": (_BENZENE, "C=O"),
    "acetophenone": (_BENZENE, "C(C)=O"),
    "benzoicacid": (_BENZENE, "C(=O)O"),
    "furan": (("o1", "c", "c", "c", "c1"), ""),
    "thiophene": (("s1", "c", "c", "c", "c1"), ""),
    "pyridine": (("n1", "c", "c", "c", "c", "c1"), ""),
    "pyrazine": (("n1", "c", "c", "n", "c", "c1"), ""),
    "naphthalene": (("c1", "c", "c", "c", "c2", "c", "c", "c", "c", "c12"), ""),
}
_ENDINGS = {"e": "", "": "", "ol": "O", "al": "=O", "one": "=O", "oicacid": "=O", "thiol": "S"}
_LOCANTS = r"\d{1,2}(?:,\d{1,2})*"


def _any_of(words: list[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_SUBSTITUENT = re.compile(
    rf"(?:({_LOCANTS}|[omp])-)?({_any_of(list(_COUNTS))})-?({_any_of(list(_GROUPS))})-?"
)
_CHAIN = re.compile(
    rf"(?:(?P<front>{_LOCANTS})-)?(?P<cyclo>cyclo)?(?P<root>{_any_of(list(_LENGTHS))})"
    rf"(?:an|a?(?:-(?P<enes>{_LOCANTS})-)?(?P<ene_count>di|tri|tetra|penta|hexa|)en)"
    rf"e?(?:-(?P<places>{_LOCANTS})-?)?(?P<count>di|tri|)(?P<ending>ol|al|one|oicacid|thiol|)"
)
_LIKELY = re.compile(r"(?:[ae]ne?|ol|al|one|acid|ine|hyde|ole)$")
# The alkyl may be on the nitrogen, and acetophenone's position 2 in its side chain.
_AMBIGUOUS = re.compile(r"ylamino|(?<![\d,])2-[a-z-]+acetophenone")
_ALKYL_ALCOHOL = re.compile(rf"^({_any_of(list(_LENGTHS))})yl alcohol$")
_COMMON_ACIDS = re.compile(r"(?<=yl)-? ?(butyric|valeric|propionic)")
_BEFORE_LOCANT = re.compile(r" (?=\d)")
_ACIDS = {"butyric": "butanoic", "valeric": "pentanoic", "propionic": "propanoic"}


def systematic_smiles(text: str) -> str | None:
    """The structure of a ``plain`` name; None if any part of it is unknown or left open.

    >>> systematic_smiles("(3z)-hexenol") == systematic_smiles("cis-hex-3-en-1-ol")
    True
    """
    if not _LIKELY.search(text) or _AMBIGUOUS.search(text):
        return None
    if alcohol := _ALKYL_ALCOHOL.match(text):
        text = f"{alcohol[1]}anol"
    marks, text = split_geometry(text)
    if "ic" in text:
        text = _COMMON_ACIDS.sub(lambda acid: _ACIDS[acid[1]], text)
    text = _BEFORE_LOCANT.sub("-", text).replace(" ", "")
    groups: list[tuple[str | None, int, str]] = []
    while text not in _RINGS and not (chain := _CHAIN.fullmatch(text)):
        if not (found := _SUBSTITUENT.match(text)):
            return None
        groups.append((found[1], _COUNTS[found[2]], _GROUPS[found[3]]))
        text = text[found.end() :]
    if text in _RINGS:
        smiles = None if marks else _ring(text, groups)
    else:
        smiles = chain and _chain(chain, groups, marks)
    return smiles if smiles and read_smiles(smiles) else None


def _numbers(locants: str | None) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", locants or "")]


def _ring(name: str, groups: list[tuple[str | None, int, str]]) -> str | None:
    atoms, implied = _RINGS[name]
    attached = [(1, implied)] if implied else []
    for locants, count, group in groups:
        places = _numbers(locants)
        if locants in ("o", "m", "p") and atoms == _BENZENE:
            places = [1] * (count - 1) + ["omp".index(locants) + 2]
        elif not locants and len(groups) == 1 and name in ("benzene", "pyrazine"):
            places = [1 if name == "benzene" else 2]
        if len(places) != count or max(places) > min(len(atoms), 8) or group[0] == "=":
            return None
        # Naphthalene's numbering passes over the carbon between 4 and 5.
        attached += [(place + (len(atoms) > 6 and place > 4), group) for place in places]
    taken = [place for place, _ in attached]
    if len(set(taken)) < len(taken) or any(p < 1 or atoms[p - 1][0] != "c" for p in taken):
        return None
    if atoms == _BENZENE:
        turns = [(start, way) for start in range(6) for way in (1, -1)]
        attached = min(sorted(((s + w * p) % 6 + 1, g) for p, g in attached) for s, w in turns)
    return _written(list(atoms), attached, {})


def _chain(
    name: re.Match[str], groups: list[tuple[str | None, int, str]], marks: list[tuple[str, str]]
) -> str | None:
    length, ending, cyclic = _LENGTHS[name["root"]], name["ending"], bool(name["cyclo"])
    front, enes, places = (_numbers(name[part]) for part in ("front", "enes", "places"))
    ene_count = 0 if name["ene_count"] is None else _COUNTS[name["ene_count"]]
    if ene_count and not enes:
        enes, front = front or [int(locant) for locant, _ in marks if locant], []
        enes = enes or ([1] if (cyclic and not ending) or length == 2 else [])
    if not places:
        places, front = front, []
    if ending and not places and (ending != "one" or cyclic):
        places = [1, length] if name["count"] == "di" and ending in ("al", "oicacid") else [1]
    if front or len(enes) != ene_count or len(places) != bool(ending) * _COUNTS[name["count"]]:
        return None
    if ending in ("al", "oicacid") and not set(places) <= {1, length}:
        return None
    attached = [(place, _ENDINGS[ending]) for place in places]
    attached += [(place, "O") for place in places if ending == "oicacid"]
    for locants, count, group in groups:
        alone = length == 1 or (cyclic and len(groups) == count == 1 and not (ending or enes))
        stated = _numbers(locants) or [1] * count * (alone and not locants)
        if len(stated) != count:
            return None
        attached += [(place, group) for place in stated]
    inside = all(1 <= p <= length for p, _ in attached) and all(1 <= p < length for p in enes)
    if not inside or (cyclic and (length < 3 or marks or ending in ("al", "oicacid"))):
        return None
    bonds = _bonds(sorted(enes), marks, attached, length)
    atoms = ["C1" if cyclic and place in (0, length - 1) else "C" for place in range(length)]
    return None if bonds is None else _written(atoms, attached, bonds)


def _bonds(
    enes: list[int], marks: list[tuple[str, str]], attached: list[tuple[int, str]], length: int
) -> dict[int, str] | None:
    """The symbol of the bond after each position. E and Z are read where the chain decides them."""
    bonds = dict.fromkeys(enes, "=")
    if not marks:
        return bonds
    forked = {place for place in enes if attached.count((place + 1, "C")) and place + 2 == length}
    inner = [place for place in enes if 1 < place < length - 1 and place not in forked]
    stated = [int(locant) for locant, _ in marks if locant] or inner
    if len(stated) != len(marks) or not set(stated) <= set(inner):
        return None
    for place, (_, mark) in zip(stated, marks, strict=True):
        beside = {group for at, group in attached if at in (place, place + 1)}
        if beside - {"C"} or len(mark) > 1 or "=" in (bonds.get(place - 1), bonds.get(place + 1)):
            return None
        before = bonds.setdefault(place - 1, "/")
        bonds[place + 1] = before if mark == "e" else "\\" if before == "/" else "/"
    return bonds


def _written(atoms: list[str], attached: list[tuple[int, str]], bonds: dict[int, str]) -> str:
    for place, group in sorted(attached):
        atoms[place - 1] += f"({group})"
    return "".join(atom + bonds.get(place, "") for place, atom in enumerate(atoms, 1))
