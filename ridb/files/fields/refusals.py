"""What to say when no column, or more than one, could hold a field that is needed."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ridb.core.contracts.files import RawTable
from ridb.core.errors import InputError
from ridb.core.text import listed
from ridb.files.fields.choice import DECISIVE, MOST_GUESSED, Choice, has_no_header, unique_headers
from ridb.files.fields.values import are_indices, could_hold, rises_like_times
from ridb.files.headers import has_word, hints_at, meanings

_WORDS = {"rt": "retention times", "ri": "retention indices", "name": "compound names"}


def tie_error(field: str, choice: Choice, file: str) -> InputError:
    """The refusal of columns that are equally likely to hold a field."""
    return InputError(
        f"the columns {listed(map(repr, choice.tied))} could each be the {DECISIVE[field]}",
        remedy=f'Say which with `fields="{field}={choice.tied[0]}"`.',
        file=file,
        field="fields",
    )


def missing_error(fields: Sequence[str], raw: RawTable, file: str, *, several: bool) -> InputError:
    """The refusal of a table that has none of ``fields``, in a file with ``several`` or one."""
    headers = unique_headers(raw.headers)
    found = f"the headers are: {listed((header[:60] for header in headers), 12)}"
    others = "".join(f" or {field}=HEADER" for field in fields[1:])
    remedy = (
        f"Head the column {' or '.join(map(repr, fields))}, or name it with "
        f"`fields='{fields[0]}=HEADER'`{others} "
        "(or its number)."
    )
    first = zip(headers[:MOST_GUESSED], raw.columns, strict=False)
    free = [(header, cells) for header, cells in first if not meanings(header)]
    hinted = [(f, h) for f in fields for h, c in free if hints_at(h, f) and could_hold(f, c)]
    if hinted:
        field, header = hinted[0]
        remedy += f' If {header!r} is meant, give `fields="{field}={header}"`.'
    elif rising := [h for h, cells in free if "rt" in fields and rises_like_times(cells, 3)]:
        remedy += f' If the times are under {rising[0]!r}, give `fields="rt={rising[0]}"`.'
    elif likely := [h for h, cells in free if "ri" in fields and are_indices(cells)]:
        remedy += f' If the indices are under {likely[0]!r}, give `fields="ri={likely[0]}"`.'
    if "rt" in fields and (ends := _start_and_end(headers)):
        found = (
            f"{ends[0]!r} and {ends[1]!r} give only where each peak starts and ends, not its apex"
        )
    if has_no_header(raw):
        found = "there is no header row"
    elif len(headers) == 1 and any(map(meanings, re.split("[,;\t]", headers[0])[1:])):
        remedy = "Each row is in one cell: split them with the spreadsheet's Text to Columns."
    wanted = " or ".join(_WORDS.get(field, field) for field in fields)
    return InputError(
        f"no column of {wanted} was found; {found}",
        remedy=remedy + " `table=` picks another table." * several,
        file=file,
    )


def _start_and_end(headers: Sequence[str]) -> list[str]:
    """The table's only two headers of times, if they are a peak's limits; else none."""
    first = headers[:MOST_GUESSED]
    timed = [h for h in first if hints_at(h, "rt") or h.lower() in ("rtmin", "rtmax")]
    limits = (has_word(h, "limit_words") or h.lower().endswith(("min", "max")) for h in timed)
    return timed if len(timed) == 2 and all(limits) else []
