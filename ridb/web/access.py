"""Who is asking. A program sends its token in a header; a browser keeps it in a cookie."""

from __future__ import annotations

from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ridb.core.errors import InputError
from ridb.services.remote.tokens import Caller, authenticate, tokens_exist
from ridb.web.errors import Refusal
from ridb.web.site import Site, TheSite

_BEARER = HTTPBearer(
    auto_error=False, scheme_name="token", description="A token from `ridb token create`."
)
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_UNKNOWN = "this token is unknown or has been revoked"


async def visitor(
    request: Request,
    site: TheSite,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Caller | None:
    """The holder of the request's token. A bad header is refused; a stale cookie is nobody's."""
    token = bearer.credentials if bearer else request.cookies.get(_cookie(request))
    caller = await site.holder(token) if token else None
    if bearer and caller is None:
        raise _unauthorised(_UNKNOWN)
    return caller


Visitor = Annotated[Caller | None, Depends(visitor)]


async def reader(site: TheSite, caller: Visitor) -> Caller | None:
    """Whoever may read: anyone, unless the server is private."""
    if caller is None and site.settings.private:
        raise _unauthorised("this library is private, and reading it needs a token")
    return caller


async def writer(request: Request, site: TheSite, caller: Visitor) -> Caller | None:
    """Whoever may write. None is the user of a local library that has no tokens."""
    if caller is None and await run_in_threadpool(writing_needs_token, request, site):
        raise _unauthorised("writing to this library needs a token")
    return caller


Writer = Annotated[Caller | None, Depends(writer)]


def writing_needs_token(request: Request, site: Site) -> bool:
    """Whether a token exists, or the request may have come from another computer."""
    proxied = any(name in request.headers for name in _PROXY_HEADERS)
    settings = site.settings
    return settings.private or settings.shared or proxied or tokens_exist(library=site.library)


def sign_in(request: Request, response: Response, site: Site, token: str) -> Caller:
    """Check a token, and have the browser send it from now on. No script can read the cookie."""
    caller = authenticate(token, library=site.library)
    if caller is None:
        raise _unauthorised(_UNKNOWN)
    secure = request.scope["scheme"] == "https"
    response.set_cookie(
        _cookie(request), token.strip(), httponly=True, samesite="lax", secure=secure
    )
    return caller


def sign_out(request: Request, response: Response) -> None:
    """Have the browser forget its token."""
    response.delete_cookie(_cookie(request), httponly=True, samesite="lax")


def _cookie(request: Request) -> str:
    """Browsers share cookies between ports, and two servers must not sign each other out."""
    port = request.headers["host"].rpartition(":")[2]
    return f"ridb_token_{port}" if port.isdecimal() else "ridb_token"


def _unauthorised(cause: str) -> Refusal:
    error = InputError(
        cause,
        remedy="Sign in with one from ridb token create, or send it in the header "
        "Authorization: Bearer TOKEN.",
        field="token",
    )
    return Refusal(401, error, {"WWW-Authenticate": "Bearer"})
