"""The structures of a reference's compounds."""

from __future__ import annotations

from collections.abc import Sequence

from ridb.core.chemistry.names import meaning_of
from ridb.core.reference import Reference
from ridb.store.compounds.details import stored_structures
from ridb.store.library import Library


def structures_of(library: Library, reference: Reference, rows: Sequence[int]) -> list[str | None]:
    """The structure that the library has for each row's compound, or else that of its name."""
    ids = reference.compound_id[list(rows)].tolist()
    with library.read() as connection:
        stored = stored_structures(connection, set(ids))
    return [
        stored.get(number) or meaning_of(reference.name[row]).smiles
        for number, row in zip(ids, rows, strict=True)
    ]
