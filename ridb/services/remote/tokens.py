"""Tokens for the HTTP service, and the log of what was written through it."""

from __future__ import annotations

from ridb.core.chemistry.identifiers import lab_key, tidy
from ridb.core.errors import InputError
from ridb.core.report import Report
from ridb.store import tokens as stored
from ridb.store.library import LibraryInput, open_library
from ridb.store.measurements.setups import own_lab
from ridb.store.tokens import Caller

__all__ = [
    "Caller",
    "authenticate",
    "create_token",
    "list_tokens",
    "log_write",
    "revoke_token",
    "tokens_exist",
    "write_log",
]

_LONGEST_LAB = 200
_LONGEST_DETAIL = 1000


def create_token(lab: str, *, curator: bool = False, library: LibraryInput = None) -> Report:
    """A new token with which ``lab`` writes its own data, or a curator anyone's.

    This report is the only place where the token appears: the library keeps a hash of it.
    """
    lab = tidy(lab)
    if not lab_key(lab) or len(lab) > _LONGEST_LAB:
        raise InputError(
            "a token needs the name of its lab",
            remedy=f"Give `lab=` a name of up to {_LONGEST_LAB} characters.",
            field="lab",
        )
    with open_library(library).write(changes_data=False) as connection:
        first = not stored.has_tokens(connection)
        token_id, token = stored.add_token(connection, lab, curator)
    warnings = ["Copy the token now: it is stored only as a hash, and cannot be shown again."]
    if first:
        warnings.append("From now on, every write to this library over HTTP needs a token.")
    row = {"id": token_id, "lab": lab, "curator": curator, "token": token}
    return Report.from_rows(list(row), [row], warnings=warnings)


def list_tokens(*, library: LibraryInput = None) -> Report:
    """Every token's id, lab, and when it was created and revoked (UTC)."""
    with open_library(library).read() as connection:
        return Report.from_rows(stored.TOKEN_FIELDS, stored.read_tokens(connection))


def revoke_token(token: int | str, *, library: LibraryInput = None) -> Report:
    """End a token at once, given its id or the token itself."""
    text = str(token).strip()
    with open_library(library).write(changes_data=False) as connection:
        ids = {str(row["id"]): row["id"] for row in stored.read_tokens(connection)}
        token_id = ids.get(text) or stored.find_token(connection, text)
        if token_id is None:
            # What was given is not repeated: it may be the secret of another library.
            raise InputError(
                "this library has no such token",
                remedy="Give an id from ridb token list.",
                field="token",
            )
        revoked = stored.revoke(connection, token_id)
        rows = [row for row in stored.read_tokens(connection) if row["id"] == token_id]
    warnings = [] if revoked else [f"Token {token_id} had already been revoked."]
    return Report.from_rows(stored.TOKEN_FIELDS, rows, warnings=warnings)


def authenticate(token: str, *, library: LibraryInput = None) -> Caller | None:
    """Who holds ``token``; None if it is unknown or revoked."""
    with open_library(library).read() as connection:
        return stored.find_caller(connection, token)


def tokens_exist(*, library: LibraryInput = None) -> bool:
    """Whether writing needs a token. Revoked ones count: revoking the last opens nothing."""
    with open_library(library).read() as connection:
        return stored.has_tokens(connection)


def log_write(
    action: str, *, detail: str = "", caller: Caller | None = None, library: LibraryInput = None
) -> None:
    """Record a write under the caller's lab or, where no token was needed, the library's own."""
    with open_library(library).write(changes_data=False, log_only=True) as connection:
        lab, token_id = (caller.lab, caller.token_id) if caller else (own_lab(connection), None)
        stored.add_log_line(connection, lab, token_id, tidy(action), tidy(detail)[:_LONGEST_DETAIL])


def write_log(*, last: int = 100, library: LibraryInput = None) -> Report:
    """The ``last`` writes over HTTP, oldest first, each with its time (UTC), lab and token."""
    if not 1 <= last < 2**31:
        raise InputError(
            f"{last} is not a number of lines", remedy="Give `last=` 1 or more.", field="last"
        )
    with open_library(library).read() as connection:
        return Report.from_rows(stored.LOG_FIELDS, stored.read_log(connection, last))
