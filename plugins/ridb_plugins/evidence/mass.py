"""The peak's accurate m/z against the ions that each candidate would give."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ridb.hookspecs import Case, Evidence, Floats, InputError, Ints, monoisotopic_mass
from ridb_plugins.evidence.compositions import compositions

# The common ions, each with its frequency against that of the protonated molecule, in round terms.
POSITIVE = {"[M+H]+": 1.0, "[M+Na]+": 0.3, "[M+NH4]+": 0.3, "[M]+": 0.3, "[M+K]+": 0.1,
            "[M+H-H2O]+": 0.1}  # fmt: skip
NEGATIVE = {"[M-H]-": 1.0, "[M+HCOO]-": 0.3, "[M+CH3COO]-": 0.1, "[M+Cl]-": 0.1}
_SETS = {"positive": POSITIVE, "negative": NEGATIVE}
# The m/z of one peak in fifty is taken to be an isotope, a fragment or an adduct not listed.
MISMATCH = 0.02
_ELECTRON = 0.00054858
_ADDUCT = re.compile(r"\[(\d?)M((?:[+-]\d?[A-Za-z0-9]+)*)\](\d?)([+-])[.*]?")
_PART = re.compile(r"([+-])(\d?)([A-Za-z0-9]+)")
_SHORT = {"FA": "HCOOH", "Hac": "CH3COOH", "ACN": "CH3CN", "MeOH": "CH3OH"}


@dataclass(frozen=True)
class _Ion:
    label: str
    molecules: int
    added: float
    charge: int
    frequency: float

    def neutral(self, mz: float) -> float:
        return (mz * abs(self.charge) + self.charge * _ELECTRON - self.added) / self.molecules


class Mass(Evidence):
    name = "mass"
    description = "The peak's mz column against the candidate's common adducts, within `ppm=`"
    observes = "composition"

    def weigh(self, case: Case, peak: int) -> Floats | None:
        has_mz = "mz" in case.peaks.numbers
        # Adducts that were asked for are checked even where there is no m/z.
        ions = case.per_run(_ions) if has_mz or case.adducts else []
        if not has_mz or np.isnan(case.per_run(_accurate)[peak]):
            return None
        library = case.per_library(compositions)
        ratio = np.full(len(library.options), MISMATCH)
        for ion in ions:
            kinds, _ = _matches(case, peak, ion)
            ratio[kinds] = np.maximum(ratio[kinds], library.match * ion.frequency)
        return library.per_form(ratio)

    def describe(self, case: Case, peak: int, row: int) -> str | None:
        library = case.per_library(compositions)
        for ion in sorted(case.per_run(_ions), key=lambda ion: -ion.frequency):
            kinds, ppm = _matches(case, peak, ion)
            if len(found := ppm[kinds == library.kind[row]]):
                return f"{ion.label} {found[0]:+.1f} ppm"
        stated = library.stated[library.kind[row]]
        return f"no ion within {case.ppm:g} ppm" if stated else "no formula in the library"


def _matches(case: Case, peak: int, ion: _Ion) -> tuple[Ints, Floats]:
    """The kinds of composition that give this m/z as this ion, and the error of each in ppm."""
    masses, kinds = case.per_library(_masses)
    mz = float(case.peaks.numbers["mz"][peak])
    neutral, per_ppm = ion.neutral(mz), 1e-6 * mz * abs(ion.charge) / ion.molecules
    low, high = np.searchsorted(masses, neutral + np.array([-1, 1]) * case.ppm * per_ppm)
    return kinds[low:high], (neutral - masses[low:high]) / per_ppm


def _masses(case: Case) -> tuple[Floats, Ints]:
    options = case.per_library(compositions).options
    masses = np.array([monoisotopic_mass(each) for kind in options for each in kind], dtype=float)
    kinds = np.repeat(np.arange(len(options)), [len(kind) for kind in options])
    order = np.argsort(masses)
    return masses[order], kinds[order]


def _accurate(case: Case) -> Floats:
    """Each peak's m/z where it can be a molecular ion measured to the tolerance, else NaN."""
    mz = np.where(case.peaks.numbers["mz"] > 0, case.peaks.numbers["mz"], np.nan)
    if case.peaks.spectra is not None:
        # Beside an EI spectrum, the m/z is the fragment that was used for quantifying.
        mz[[each is not None and each.kind != "msms" for each in case.peaks.spectra]] = np.nan
    given = mz[np.isfinite(mz)]
    for decimals in range(3):
        too_coarse = len(given) and 0.5 * 10.0**-decimals > 1e-6 * case.ppm * np.median(given)
        if too_coarse and np.allclose(given, given.round(decimals), rtol=0, atol=1e-9):
            case.warnings.append(
                f"The m/z values have {decimals} decimals, too few for {case.ppm:g} ppm, so they "
                "were not used. Give more decimals, or widen `ppm=`."
            )
            return np.full(len(mz), np.nan)
    return mz


def _ions(case: Case) -> list[_Ion]:
    frequencies: dict[str, float] = {}
    for text in case.adducts or _SETS:
        frequencies.update(_SETS.get(text.lower()) or {text: 1.0})
    return [_ion(label, frequency) for label, frequency in frequencies.items()]


def _ion(label: str, frequency: float) -> _Ion:
    parts = _ADDUCT.fullmatch(label.replace(" ", ""))
    groups = [
        (int(sign + (count or "1")), monoisotopic_mass(_SHORT.get(group, group)))
        for sign, count, group in _PART.findall(parts[2] if parts else "")
    ]
    if parts is None or "0" in (parts[1], parts[3]) or any(mass is None for _, mass in groups):
        raise InputError(
            f"{label!r} is not an adduct",
            remedy="Give `adducts=` as positive, negative, or an ion like [M+H]+ or [M-2H]2-.",
            field="adducts",
        )
    added = sum(count * (mass or 0.0) for count, mass in groups)
    return _Ion(label, int(parts[1] or 1), added, int(parts[4] + (parts[3] or "1")), frequency)
