"""Adding measurements to the library. What it already holds is recognised by content."""

from __future__ import annotations

import datetime as dt
import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np

from ridb.core.chemistry.identifiers import lab_key, name_key, tidy
from ridb.core.distinct import looked_up
from ridb.core.measurements import Identity, Measurement, Origin, Run, digest
from ridb.store.compounds.conflicts import Conflict
from ridb.store.compounds.identities import ensure_identities
from ridb.store.database.bulk import (
    Connection,
    execute,
    fetch,
    fetch_column,
    insert_columns,
    insert_numbered,
    insert_rows,
    next_id,
    renew_statistics,
    update_rows,
)
from ridb.store.database.decisions import time_after
from ridb.store.measurements import spectra
from ridb.store.measurements.derived import update_derived
from ridb.store.measurements.merges import Merge, adopt_merges
from ridb.store.measurements.repeats import (
    Held,
    account_of,
    contradicts,
    held_observations,
    new_edition,
    occasion,
    run_key,
)
from ridb.store.measurements.setups import ensure_row, ensure_setup

BATCH = 5000
# The fields of a Measurement that are columns of an observation.
VALUES = Measurement._fields[3:-1]


class Counts(NamedTuple):
    """``import_id`` is None where nothing was new, and so no import was recorded."""

    added: int
    duplicate: int
    import_id: int | None


class Ingest:
    """Any number of imports within one write transaction, which must end with ``finish``.

    ``offered`` and ``added`` count measurements by run. Of the duplicates with other credit,
    ``recredited`` counts those whose credit was taken and ``credit_kept`` the rest. ``finish``
    fills ``conflicts``, and ``unidentified`` with the compounds that are known by name alone.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.offered: Counter[Run] = Counter()
        self.added: Counter[Run] = Counter()
        self.recredited = self.credit_kept = 0
        self._run_ids: dict[Run, int] = {}
        self.conflicts: list[Conflict] = []
        self.unidentified: list[str] = []
        self._source_ids: dict[Origin, int] = {}
        self._identity_ids: dict[Identity, int] = {}
        self._earlier_labs: set[str] | None = None
        self._touched: set[int] = set()
        self._columns: set[int] | None = None

    @property
    def changed(self) -> bool:
        """Whether anything has been added."""
        return bool(self._touched) or self._columns is not None

    def add(
        self,
        measurements: Iterable[Measurement],
        *,
        label: str,
        created: str | None = None,
        withdrawn: bool = False,
        replay: bool = False,
    ) -> Counts:
        """Store one import. A withdrawn observation that it holds comes back, and counts as added.

        A ``replay`` of another library's import is recorded even if it adds nothing.
        """
        held: dict[str, int] = {}
        self._earlier_labs = None
        total = added = 0
        remaining = with_keys(measurements)
        while batch := list(islice(remaining, BATCH)):
            if not total and len(batch) == BATCH:
                self._earlier_labs = set(fetch_column(self.connection, "SELECT key FROM labs"))
            total += len(batch)
            added += self._add_batch(batch, held, withdrawn, replay)
        if not added and not (replay and held):
            return Counts(0, total, None)
        created = created or dt.datetime.now().astimezone().isoformat(timespec="seconds")
        return Counts(added, total - added, self._record(held, label, created, withdrawn))

    def list_compounds(self, identities: Iterable[Identity]) -> None:
        """Make compounds known without any measurement."""
        self._touched.update(ensure_identities(self.connection, identities, listed=True).values())

    def merge(self, merges: Sequence[Merge]) -> None:
        """Take over another library's merges, and its undoing of merges."""
        self._touched |= adopt_merges(self.connection, merges)

    def touch_columns(self, column_ids: Iterable[int]) -> None:
        """Note a change made beside the imports, after which these columns need new entries."""
        self._columns = {*(self._columns or ()), *column_ids}

    def finish(self) -> list[str]:
        """Derive compounds, column checks and entries. Returns what the new checks say."""
        if not self.changed:
            return []
        derivation = update_derived(self.connection, self._touched, self._columns or ())
        if self.added.total() >= BATCH:
            renew_statistics(self.connection)
        self.conflicts, self.unidentified = derivation.conflicts, derivation.unidentified
        return derivation.warnings

    def _add_batch(
        self,
        batch: list[tuple[str, Measurement]],
        held: dict[str, int],
        withdrawn: bool,
        replay: bool,
    ) -> int:
        fresh: dict[str, Measurement] = {}
        for key, item in batch:
            if key not in held:
                fresh.setdefault(key, item)
        offered = Counter([item.run for _, item in batch])
        familiar = any(map(self._may_be_held, offered))
        repeats = []
        for key, ours in held_observations(self.connection, fresh).items() if familiar else ():
            held[key] = ours.id
            repeats.append((ours, fresh.pop(key)))
        taken = [*fresh.values(), *self._repeat(repeats, withdrawn, replay)]
        if fresh:
            held.update(zip(fresh, self._insert(fresh, withdrawn), strict=True))
        self.offered.update(offered)
        self.added.update(offered if len(taken) == len(batch) else [item.run for item in taken])
        return len(taken)

    def _may_be_held(self, run: Run) -> bool:
        """A long import need not look for the observations of a lab that is new to the library."""
        lab, labs = run.conditions.lab, self._earlier_labs
        return lab is None or labs is None or lab_key(tidy(lab)) in labs

    def _insert(self, fresh: dict[str, Measurement], withdrawn: bool) -> range:
        """Store new observations, given by their keys. Returns their ids."""
        identities, runs, sources, *values, their_spectra = zip(*fresh.values(), strict=True)
        first = next_id(self.connection, "observations")
        ids = range(first, first + len(fresh))
        insert_columns(
            self.connection,
            "observations",
            {"id": ids, "key": list(fresh), "withdrawn": [withdrawn] * len(ids)}
            | self._links(identities, runs, sources)
            | dict(zip(VALUES, values, strict=True)),
        )
        insert_rows(
            self.connection,
            "spectra",
            ("observation_id", *spectra.COLUMNS),
            [(n, *spectra.packed(one)) for n, one in zip(ids, their_spectra, strict=True) if one],
        )
        return ids

    def _repeat(
        self, repeats: list[tuple[Held, Measurement]], withdrawn: bool, replay: bool
    ) -> list[Measurement]:
        """Settle the names and credit of known observations. Returns those that come back."""
        revived, restated = {}, {}
        for ours, item in repeats:
            offered = account_of(item)
            if back := ours.withdrawn and not withdrawn:
                revived[ours.id] = item
            if (edition := new_edition(ours, offered, replay=replay)) is not None:
                restated[ours.id] = item._replace(edition=edition)
                self.recredited += not ours.withdrawn and offered[1:3] != ours.account[1:3]
            else:
                self.credit_kept += contradicts(ours.account, offered)
            if back or edition is not None:
                self._touched.add(ours.identity_id)
        if restated:
            identities, runs, sources, *_, editions, _ = zip(*restated.values(), strict=True)
            links = self._links(identities, runs, sources)
            rows = list(zip(*links.values(), editions, restated, strict=True))
            update_rows(self.connection, "observations", (*links, "edition"), rows)
        if revived:
            statement = "UPDATE observations SET withdrawn = ? WHERE id IN ?"
            execute(self.connection, statement, False, revived)
        return list(revived.values())

    def _links(
        self, identities: Sequence[Identity], runs: Sequence[Run], sources: Sequence[Origin]
    ) -> dict[str, Sequence[int]]:
        """The columns of their ids. Each is stored when it is first met."""
        return {
            "identity_id": looked_up(identities, self._identity_ids, self._ensure_identities),
            "run_id": looked_up(runs, self._run_ids, lambda new: map(self._ensure_run, new)),
            "source_id": looked_up(
                sources, self._source_ids, lambda new: map(self._ensure_source, new)
            ),
        }

    def _ensure_identities(self, identities: list[Identity]) -> list[int]:
        ids = ensure_identities(self.connection, identities)
        self._touched.update(ids.values())
        return [ids[identity] for identity in identities]

    def _ensure_source(self, source: Origin) -> int:
        return ensure_row(self.connection, "sources", {"key": digest(*source)}, source._asdict())

    def _ensure_run(self, run: Run) -> int:
        date = run.conditions.date
        fields = {
            "label": run.label,
            "index_system": run.index_system,
            "ladder": run.ladder,
            "t0": run.t0,
            "t0_method": run.t0_method,
            "gradient": run.gradient,
            "separation": run.separation,
        }
        return ensure_row(
            self.connection,
            "runs",
            {"key": run_key(run)},
            {
                "system_id": ensure_setup(self.connection, run.conditions),
                "date": date and date.isoformat(),
                **fields,
            },
        )

    def _record(self, held: dict[str, int], label: str, created: str, withdrawn: bool) -> int:
        """The import that holds exactly these observations; a known one stays if either does."""
        key = import_key(held)
        connection = self.connection
        for number, was_withdrawn in fetch(
            connection, "SELECT id, withdrawn FROM imports WHERE key = ?", key
        ):
            if was_withdrawn and not withdrawn:
                mark_import(connection, number, withdrawn=False)
            return int(number)
        fields = {"label": label, "created": created, "changed": "", "withdrawn": withdrawn}
        number = insert_numbered(connection, "imports", {"key": key, **fields})
        links = {"observation_id": sorted(held.values()), "import_id": [number] * len(held)}
        insert_columns(connection, "import_observations", links)
        return number


def mark_import(connection: Connection, import_id: int, withdrawn: bool) -> None:
    """Record that an import is withdrawn or in force from now on."""
    now = time_after(
        fetch_column(connection, "SELECT changed FROM imports WHERE id = ?", import_id)
    )
    statement = "UPDATE imports SET withdrawn = ?, changed = ? WHERE id = ?"
    execute(connection, statement, withdrawn, now, import_id)


def import_key(observation_keys: Iterable[str]) -> str:
    """A digest of the distinct observations that an import holds."""
    keys = np.sort(np.array(list(observation_keys), dtype=bytes))
    return blake2b(keys.tobytes(), digest_size=16).hexdigest()


def with_keys(measurements: Iterable[Measurement]) -> Iterator[tuple[str, Measurement]]:
    """Each with its observation's key: a digest of what was measured, where and when; not of the
    file or the credit it came with.

    Computed numbers are rounded, since their last digits differ between machines.
    """
    subjects: dict[Identity, str] = {}
    for item in measurements:
        identity, run, _, ri, derivative, peak, accession = item[:7]
        subject = subjects.get(identity) or subjects.setdefault(identity, _subject(identity))
        peaks = item.spectrum and blake2b(spectra.packed(item.spectrum)[-1]).hexdigest()
        value = f"time {run.gradient}" if ri is None else f"{ri:.5f}"
        text = (
            f"{subject}\0{occasion(run)}\0{derivative}\0{peak!s}\0{accession!s}\0{value}\0"
            f"{_numbers(*item[7:12])}\0{peaks!s}"
        )
        yield blake2b(text.encode(), digest_size=16).hexdigest(), item


@functools.lru_cache(maxsize=256, typed=True)
def _numbers(
    ri_u: float | None,
    rt: float | None,
    area: float | None,
    width: float | None,
    gamma: float | None,
) -> str:
    spreads = ri_u and f"{ri_u:.3g}", width and f"{width:.6g}"
    return f"{rt and f'{rt:.8g}'}\0{area}\0{gamma and f'{gamma:.8g}'}\0{spreads}"


def _subject(identity: Identity) -> str:
    """What the source itself said, so that the key is the same with and without the chem extra."""
    inchikey = None if identity.found else identity.inchikey
    return f"{name_key(identity.name)}\0{inchikey}\0{identity.cas}"
