"""What tells like compounds from unlike ones in a run: its spectra, or else the structures."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ridb.core.arrays import Floats, Ints
from ridb.core.chemistry.structures import installed
from ridb.core.chromatography.peak_table import PeakTable
from ridb.core.reference import Reference
from ridb.matching.anchoring import Claim
from ridb.matching.likeness import FEWEST_ANCHORS, Likeness
from ridb.prediction.structures import usable_structure
from ridb.services.identification.candidates import CandidateSource
from ridb.services.prediction.predicting import Predicting
from ridb.services.prediction.structures import structures_of
from ridb.store.database.cache import code_digest, keep_arrays, kept_arrays

# Describing a structure takes a millisecond, so a larger library gives those that most labs list.
_MOST_STRUCTURES = 5000

_described: WeakKeyDictionary[Reference, tuple[Ints, Floats]] = WeakKeyDictionary()


def likeness_for(
    table: PeakTable, source: CandidateSource, claims: Sequence[Claim], *, spectra: bool
) -> Likeness | None:
    """None if the claims are too few, or have neither EI spectra nor structures."""
    if len(claims) < FEWEST_ANCHORS:
        return None
    if spectra and table.spectra:
        own = [each if each is not None and each.kind != "msms" else None for each in table.spectra]
        if sum(own[claim.peak] is not None for claim in claims) >= FEWEST_ANCHORS:
            return Likeness.of_spectra(own)
    if source.predicting is None or not installed("rdkit"):
        return None
    if Likeness not in source.kept_for_plugins:
        source.kept_for_plugins[Likeness] = _by_structure(source.reference, source.predicting)
    likeness: Likeness | None = source.kept_for_plugins[Likeness]
    return likeness


def _by_structure(candidates: Reference, predicting: Predicting) -> Likeness | None:
    """``candidates`` may be a run's own choice of the library's forms, and hold further ones."""
    reference = predicting.reference
    if reference not in _described:
        rows = np.flatnonzero(np.isfinite(reference.ri))
        rows = rows[np.argsort(-reference.labs[rows], kind="stable")[:_MOST_STRUCTURES]]
        ids, first = np.unique(reference.compound_id[rows], return_index=True)
        texts = structures_of(predicting.library, reference, rows[first].tolist())
        usable, descriptors = _descriptors(texts)
        _described[reference] = ids[usable], descriptors
    ids, descriptors = _described[reference]
    if (known := np.isin(candidates.compound_id, ids)).sum() < FEWEST_ANCHORS:
        return None
    vectors = np.full((len(candidates), descriptors.shape[1]), np.nan)
    vectors[known] = descriptors[np.searchsorted(ids, candidates.compound_id[known])]
    return Likeness.of_structures(vectors)


def _descriptors(texts: Sequence[str | None]) -> tuple[Ints, Floats]:
    """Which of these structures can be read, and their descriptors; from the cache if possible."""
    name = hashlib.sha256(code_digest("ridb.prediction") + repr(texts).encode()).hexdigest()
    kept = kept_arrays("descriptors", name) or {}
    if kept.keys() != {"usable", "descriptors"}:
        smiles = {at: each for at, text in enumerate(texts) if (each := usable_structure(text))}
        if len(smiles) < FEWEST_ANCHORS:
            return np.zeros(0, dtype=np.int64), np.zeros((0, 0))
        from ridb.prediction.features import describe

        found = describe(list(smiles.values())).descriptors
        kept = {"usable": np.array(list(smiles)), "descriptors": found}
        keep_arrays("descriptors", name, kept)
    return kept["usable"], kept["descriptors"]
