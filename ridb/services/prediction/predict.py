"""``predict``: the measured index of each compound, or else one from its structure."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ridb.core.chemistry.derivatives import NONE, reagent_of, split_derivative
from ridb.core.chemistry.identifiers import clean_cas
from ridb.core.chemistry.misspelling import probably_meant
from ridb.core.chemistry.names import identified_by
from ridb.core.chemistry.structures import inchikey_of
from ridb.core.chromatography.scales import recognise_standards
from ridb.core.errors import InputError
from ridb.core.flags import Flags, flag
from ridb.core.inputs import FileInput
from ridb.core.options.conditions import Conditions
from ridb.core.options.identification import EvidenceOptions
from ridb.core.options.prediction import PREDICT
from ridb.core.options.reading import ReadOptions
from ridb.core.report import Column, Report
from ridb.core.text import counted, listed
from ridb.prediction.structures import (
    derivatised,
    need_rdkit,
    peak_key,
    read_structure,
    usual_derivative,
)
from ridb.services.identification.candidates import CandidateSource, Named
from ridb.services.identification.defined import DEFINED
from ridb.services.identification.library_candidates import library_source
from ridb.services.identification.lists import CompoundList, compounds_in
from ridb.services.identification.predicted import PREDICTED, structure_text, usual_sd
from ridb.services.prediction.predicting import OUTSIDE_DOMAIN, Predicting, TooFewStructuresError
from ridb.services.prediction.structures import structures_of
from ridb.store.library import LibraryInput, open_library

NO_STRUCTURE = flag("no_structure", "No index is measured, and there is no structure to go by.")

_FIELDS = ("compound", "inchikey", "ri", "ri_low", "ri_high", "basis", "nearest", "flags")
_MORE_FIELDS = ("smiles", "derivative", "n_labs")
_UNKNOWN_NAME = InputError(
    "its structure is not known", remedy="Check the spelling, or give its SMILES or InChI."
)


@dataclass(eq=False)
class _Asked:
    """A compound on its way to a row. ``row`` is that of its measured value in the reference."""

    given: Named
    line: int | None
    smiles: str | None = None
    derivative: str = ""
    row: int | None = None
    problem: InputError | None = None
    cells: dict[str, Any] = field(default_factory=dict)


@PREDICT.checked
def predict(
    compounds: FileInput | None = None,
    *,
    smiles: Sequence[str] = (),
    name: Sequence[str] = (),
    conditions: Conditions | None = None,
    derivative: str | None = None,
    predictor: str | None = None,
    reading: ReadOptions | None = None,
    library: LibraryInput = None,
) -> Report:
    """An index for each compound, with the interval that holds 95 % of measurements.

    ``basis`` is "measured" where the library has a value, "predicted" where it comes from the
    structure, "defined" for a standard of the scale, and otherwise "none". ``nearest`` names the
    most similar measured compounds.

    Args:
        compounds: A table with a column smiles, inchi, name or cas.
        smiles: Structures, as SMILES or InChI.
        name: Names or CAS numbers.
        conditions: The column, scale, mode and eluent, which choose the library's values.
        derivative: "tms" or "tbdms" for each compound's usual derivative; by default none.
        predictor: A plugin's model, in place of the one learnt from the library.
        reading: How the file is read.
        library: A library, or its file or URL; by default the usual one.

    >>> db5 = ridb.Conditions(column="DB-5ms", scale="alkane")
    >>> _ = ridb.import_files("made-up-homologues.csv", conditions=db5)
    >>> row = ridb.predict(name=["2-dodecanone"], conditions=db5).rows[0]
    >>> row["basis"], round(row["ri"], -1)
    ('predicted', 1390.0)
    """
    need_rdkit()
    found = CompoundList("", [], [], []) if compounds is None else compounds_in(compounds, reading)
    asked = [_Asked(*pair) for pair in zip(found.compounds, found.lines, strict=True)]
    asked += [_Asked(Named(None, smiles=text), None) for text in smiles]
    asked += [_Asked(Named(text), None) for text in name]
    if not any(each.given.label for each in asked):
        raise InputError(
            "there is no compound to predict",
            remedy="Give `smiles=`, `name=`, or a file with a column smiles, inchi, name or cas.",
            file=found.file or None,
            field="smiles",
        )
    options = EvidenceOptions(predictor=predictor)
    source = library_source(open_library(library), conditions or Conditions(), None, options)
    predicting = source.predicting
    if predicting is None:
        raise TypeError("a library's candidates can always predict")
    predicting.need_one_pool()
    _look_up(asked, source, predicting, None if derivative == NONE else derivative)
    summary = _predict(asked, source, predicting)
    for each in asked:
        if each.row is not None:
            each.cells |= _measured(source, each.row)
    _define(asked, source.reference.scale or (conditions or Conditions()).scale)
    failed = [each for each in asked if "ri" not in each.cells and each.problem]
    if len(failed) == len(asked):
        raise _error(failed[0], found.file)
    warnings = [*found.warnings, *source.reference.warnings, *_warnings(asked, failed)]
    return _report(asked, summary, warnings)


def _look_up(
    asked: list[_Asked], source: CandidateSource, predicting: Predicting, reagent: str | None
) -> None:
    """Find each compound's structure, and its measured value. A structure outranks a name."""
    reference, sought = source.reference, {}
    blocks = {key[:14] for key in reference.inchikey if key}
    for each in asked:
        if not (text := each.given.smiles or each.given.inchi):
            sought[each] = each.given
            continue
        try:
            each.smiles = read_structure(text)
        except InputError as error:
            each.problem = error
    for each in (each for each in asked if each.smiles):
        key = each.cells["inchikey"] = inchikey_of(None, each.smiles)
        if key and key[:14] in blocks:
            sought[each] = Named(None, key, smiles=each.smiles)
    found = dict(zip(sought, source.find(list(sought.values())), strict=True))
    known = [each for each, rows in found.items() if len(rows) and not each.smiles]
    first = [int(found[each][0]) for each in known]
    stored = dict(zip(known, structures_of(predicting.library, reference, first), strict=True))
    for each in (each for each in asked if not each.problem):
        label = split_derivative(each.given.name or "")[1]
        rows = [row for row in found.get(each, ()) if np.isfinite(reference.ri[row])]
        if label is None and reagent:
            rows = [row for row in rows if reagent_of(reference.derivative[row]) == reagent]
        else:
            wanted = "" if label in (None, NONE) else label
            rows = [row for row in rows if reference.derivative[row] == wanted]
        # A structure that leaves its stereochemistry open may fit several measured compounds.
        if len(set(reference.compound_id[rows].tolist())) == 1:
            each.row = int(max(rows, key=lambda row: reference.labs[row]))
        try:
            _settle_structure(each, stored.get(each), label, reagent)
        except InputError as error:
            each.smiles, each.problem = None, error
        if each.row is None and each.smiles and not each.derivative:
            plain = [row for row in found.get(each, ()) if not reference.derivative[row]]
            if len(plain) == 1 and np.isfinite(reference.ri[plain[0]]):
                each.row = int(plain[0])


def _settle_structure(
    each: _Asked, stored: str | None, label: str | None, reagent: str | None
) -> None:
    if not (parent := each.smiles):
        if not (text := structure_text(each.given, stored)):
            if meant := probably_meant(each.given.name or ""):
                raise InputError(_UNKNOWN_NAME.cause, remedy=f"Did you mean {meant}?")
            raise _UNKNOWN_NAME if each.given.label else InputError("it names no compound")
        parent = read_structure(text)
        each.cells["inchikey"] = inchikey_of(None, parent)
    if label is None:
        label = usual_derivative(parent, reagent) if reagent else ""
    each.derivative = "" if label == NONE else label
    each.smiles = derivatised(parent, each.derivative)


def _predict(
    asked: list[_Asked], source: CandidateSource, predicting: Predicting
) -> dict[str, Any]:
    """Fill the cells of the compounds that have a structure, and describe the model."""
    reference, wanted = source.reference, [each for each in asked if each.smiles]
    summary: dict[str, Any] = {"phase_class": reference.phase_class, "scale": reference.scale}
    summary |= {"predictor": predicting.plugin.name if predicting.plugin else "library"}
    summary |= {"learnt_from": None, "median_error": None}
    if not wanted:
        return summary
    try:
        predicting.check()
        found = predicting.predict([each.smiles or "" for each in wanted])
    except TooFewStructuresError as error:
        for each in wanted:
            each.problem = error
        return summary
    if predicting.plugin is None:
        residual = predicting.model.held_out()[0]
        summary |= {"learnt_from": len(residual), "median_error": np.median(np.abs(residual))}
        _same_structures(wanted, predicting)
    # A new run has an offset of its own, and no prediction is surer than a usual measurement.
    least = source.candidates.half_width(np.array([usual_sd(source) ** 2 + reference.offset_sd**2]))
    low, high = (
        np.maximum(np.hypot(found.ri - end, 2 * reference.offset_sd), least)
        for end in (found.low, found.high)
    )
    for number, each in enumerate(wanted):
        others = [row for row in found.nearest[number] if row != each.row]
        each.cells["nearest"] = "; ".join(_named(source, row) for row in others) or None
        if each.row is None and np.isfinite(ri := found.ri[number]):
            each.cells |= {"ri": ri, "ri_low": ri - low[number], "ri_high": ri + high[number]}
            each.cells["basis"] = PREDICTED
            each.cells["flags"] = [OUTSIDE_DOMAIN] if found.outside[number] else []
        elif each.row is None:
            each.problem = InputError("the predictor has no answer for it")
    return summary


def _same_structures(wanted: list[_Asked], predicting: Predicting) -> None:
    """A stated structure may be measured as its mirror image, or under a name with no InChIKey."""
    rows = defaultdict(list)
    for key, example in zip(predicting.learnt.keys, predicting.learnt.examples, strict=True):
        if not example.phase:
            rows[key].append(example.row)
    for each in wanted:
        if each.row is None and each.smiles and (each.given.smiles or each.given.inchi):
            same = rows.get(peak_key(each.smiles), [])
            each.row = same[0] if len(same) == 1 else None


def _named(source: CandidateSource, row: int) -> str:
    reference = source.reference
    name = " ".join(filter(None, [reference.name[row], reference.derivative[row]]))
    return f"{name} ({reference.ri[row]:.0f})"


def _measured(source: CandidateSource, row: int) -> dict[str, Any]:
    reference, candidates = source.reference, source.candidates
    variance = candidates.sd[[row]] ** 2 + candidates.offset_sd**2
    ri, half = reference.ri[row], candidates.half_width(variance)[0]
    cells = {"ri": ri, "ri_low": ri - half, "ri_high": ri + half, "basis": "measured"}
    cells |= {"compound": reference.name[row], "derivative": reference.derivative[row] or None}
    cells |= {"inchikey": reference.inchikey[row]} if reference.inchikey[row] else {}
    return cells | {"n_labs": int(reference.labs[row]), "flags": reference.flags[row]}


def _define(asked: list[_Asked], scale: str | None) -> None:
    """A standard of the scale has its index by definition, whatever labs have reported."""
    if scale is None:
        return
    plain = [each for each in asked if not each.derivative]
    names = [each.cells.get("compound") or _standard_name(each, scale) for each in plain]
    for each, ri in zip(plain, recognise_standards(names, None, scale).ri.tolist(), strict=True):
        if np.isfinite(ri):
            each.cells |= dict.fromkeys(("ri", "ri_low", "ri_high"), ri)
            each.cells |= {"basis": DEFINED, "n_labs": 0, "flags": [], "nearest": None}


def _standard_name(each: _Asked, scale: str) -> str | None:
    """A name by which a standard would be known. A structure outranks the name given."""
    if not (each.given.smiles or each.given.inchi):
        return (identified_by(clean_cas(each.given.cas or each.given.name)) or each.given).name
    if each.smiles and set(each.smiles) == {"C"}:
        return f"alkane C{len(each.smiles)}" if scale == "alkane" else None
    listed_as = identified_by(each.cells.get("inchikey"))
    return listed_as.name if listed_as else None


def _called(each: _Asked) -> str:
    return repr((each.given.smiles or each.given.inchi or each.given.label or "")[:60])


def _error(each: _Asked, file: str) -> InputError:
    problem = each.problem or _UNKNOWN_NAME
    if isinstance(problem, TooFewStructuresError):
        return problem
    return InputError(
        f"there is no index for {_called(each)}: {problem.cause}",
        remedy=problem.remedy,
        file=file if each.line else None,
        line=each.line,
        field="compounds" if each.line else "smiles" if each.given.smiles else "name",
    )


def _warnings(asked: list[_Asked], failed: list[_Asked]) -> list[str]:
    by_problem = defaultdict(list)
    for each in failed:
        by_problem[str(each.problem)].append(
            _called(each) + f" (line {each.line})" * bool(each.line)
        )
    warnings = [
        f"No index for {listed(names)}: {problem.rstrip('.')}."
        for problem, names in by_problem.items()
    ]
    if strange := sum(OUTSIDE_DOMAIN in each.cells.get("flags", ()) for each in asked):
        warnings.append(
            f"Unlike anything that the library has measured: {counted(strange, 'structure')}, "
            "flagged outside_domain. Such an index is a rough guess, and may lie outside its "
            "interval. Import values of similar compounds to mend that."
        )
    return warnings


def _report(asked: list[_Asked], summary: dict[str, Any], warnings: list[str]) -> Report:
    rows: list[dict[str, Any]] = []
    for each in asked:
        row: dict[str, Any] = {
            "compound": each.given.label,
            "basis": "none",
            "n_labs": 0,
            "smiles": each.smiles,
            "derivative": each.derivative or None,
            "flags": [] if each.smiles else [NO_STRUCTURE],
        }
        rows.append(row | each.cells | ({"compound": each.given.name} if each.given.name else {}))
    columns: dict[str, Column] = {
        name: [row.get(name) for row in rows] for name in (*_FIELDS, *_MORE_FIELDS)
    }
    columns["flags"] = Flags.from_lists([row["flags"] for row in rows])
    bases = Counter(row["basis"] for row in rows)
    summary |= {basis: bases[basis] for basis in ("measured", PREDICTED)}
    label = ["derivative"] if any(row["derivative"] for row in rows) else []
    return Report(
        columns,
        summary,
        warnings,
        show=["compound", *label, *_FIELDS[2:]],
        decimals=dict.fromkeys(("ri", "ri_low", "ri_high", "median_error"), 0),
    )
