"""What the library expects of every candidate in a run: from memory, the cache, or built anew."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ridb.core.contracts.evidence import Arrays, made_anew
from ridb.core.measurements import digest
from ridb.core.options.conditions import Conditions
from ridb.core.reference import EVERYTHING, LabLists, Origins, Reference, Selection
from ridb.core.report import Report
from ridb.store.database.bulk import Connection, next_id
from ridb.store.database.cache import LEAST_CACHED, code_stamp, keep, keep_arrays, kept, kept_arrays
from ridb.store.library import Library, LibraryInput, open_library, read_revision
from ridb.store.measurements.setups import own_lab

if TYPE_CHECKING:
    from ridb.services.pooling.building import Built

_KEPT_CONDITIONS = 8
_KEPT_REVISIONS = 2
_FOLDER, _PREPARED = "references", "prepared"


class _Question(NamedTuple):
    """All that a reference depends on, but for the library's revision."""

    conditions: Conditions
    system: str
    selection: Selection
    own_lab: str


@dataclass(frozen=True)
class _Answer:
    """A reference, and the condition that it leaves open."""

    reference: Reference
    open_condition: str | None


_CLASSES = (_Answer, Reference, LabLists, Origins)


class NotAtHandError(Exception):
    """The reference would have to be computed, which ``at_hand`` does not allow."""


# If set, a large library's reference is not computed: it must be kept for one of these revisions.
at_hand: ContextVar[Sequence[str] | None] = ContextVar("at_hand", default=None)

_answers: dict[str, dict[_Question, _Answer]] = {}
_names: WeakKeyDictionary[Reference, str] = WeakKeyDictionary()
_remembering = threading.Lock()


def reference_for(
    library: LibraryInput,
    conditions: Conditions | None = None,
    system: str = "",
    selection: Selection = EVERYTHING,
) -> Reference:
    """The expected index of every form under ``conditions``. Do not change what it returns.

    ``system`` is the run's index system, if that is known.
    The same object comes back for the same conditions until the library changes.
    """
    return _answer(library, conditions, system, selection).reference


def open_conditions(
    library: LibraryInput, conditions: Conditions, selection: Selection = EVERYTHING
) -> str | None:
    """The first condition for lack of which the reference mixes values that are not comparable."""
    return _answer(library, conditions, "", selection).open_condition


def stored_with(
    library: Library, reference: Reference
) -> Callable[[str, Callable[[], Arrays]], Arrays]:
    """``Case.stored``: arrays are kept in the cache folder if ``reference`` is."""
    if (own := _names.get(reference)) is None:
        return made_anew

    def stored(name: str, make: Callable[[], Arrays]) -> Arrays:
        series, _, state = own.partition("-")
        place = _PREPARED, f"{digest(series, name)}-{state}"
        if (arrays := kept_arrays(*place)) is None:
            arrays = make()
            # What was read after a further write is not of the reference's state.
            if state == _state(library.revision()):
                keep_arrays(*place, arrays)
        return arrays

    return stored


def _state(revision: str) -> str:
    return digest(revision, code_stamp(), np.__version__)


def contributions(
    library: LibraryInput,
    conditions: Conditions | None,
    compound_ids: Collection[int],
    system: str = "",
    selection: Selection = EVERYTHING,
) -> Report:
    """The labs' values behind these compounds' rows of the reference; ``row`` says which."""
    with open_library(library).read() as connection:
        built = _built(connection, _question(connection, conditions, system, selection))
    return built.contributions(compound_ids)


def _question(
    connection: Connection, conditions: Conditions | None, system: str, selection: Selection
) -> _Question:
    undated = replace(conditions or Conditions(), date=None)
    return _Question(undated, system, selection, own_lab(connection))


def _answer(
    library: LibraryInput, conditions: Conditions | None, system: str, selection: Selection
) -> _Answer:
    """From memory, or else from the cache folder, or else computed."""
    opened = open_library(library)
    with opened.read() as connection:
        question = _question(connection, conditions, system, selection)
        current, allowed = read_revision(connection), at_hand.get()
        large = next_id(connection, "entries") > LEAST_CACHED

        def name(revision: str) -> str:
            return f"{digest(opened.label, question)}-{_state(revision)}"

        for revision in allowed if large and allowed else [current]:
            if answer := _answers.get(revision, {}).get(question):
                return answer
            if large and (answer := kept(_FOLDER, name(revision), _CLASSES)):
                return _remembered(revision, question, answer, name(revision))
        if large and allowed:
            raise NotAtHandError
        built = _built(connection, question)
    answer = _Answer(built.reference, built.open_condition)
    if large:
        keep(_FOLDER, name(current), answer)
    return _remembered(current, question, answer, name(current) if large else None)


def _remembered(revision: str, question: _Question, answer: _Answer, name: str | None) -> _Answer:
    with _remembering:
        answers = _answers[revision] = _answers.pop(revision, {})
        for old in list(_answers)[:-_KEPT_REVISIONS]:
            del _answers[old]
        if len(answers) >= _KEPT_CONDITIONS:
            answers.clear()
        if name:
            _names[answer.reference] = name
        return answers.setdefault(question, answer)


def _built(connection: Connection, question: _Question) -> Built:
    # An answer from the cache does without pooling, whose import is a tenth of a short command.
    from ridb.services.pooling.building import build

    return build(connection, question.conditions, question.system, question.selection)
