"""Who may call: those with the token, and no other site's page."""

import hmac
import os
import secrets
from collections.abc import Awaitable, Callable, Collection

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from gridhedge_shared.errors import InputError

TOKEN_VARIABLE = "GRIDHEDGE_TOKEN"
_SHORTEST_TOKEN = 16


def stated_token() -> str | None:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if token and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise InputError(f"{TOKEN_VARIABLE} needs {_SHORTEST_TOKEN} or more plain characters.")
    return token or None


def new_token() -> str:
    return secrets.token_hex(24)


def guard(app: FastAPI, token: str, public: Collection[str]) -> None:
    """Every path but the `public` ones needs the token, before any of a request's body is read.

    A link cannot carry a header, so the page trades the token for a cookie. Browsers show a cookie
    to every port of a host, so this one can only read, and does not give the token away.
    """
    reading = hmac.new(token.encode(), b"read", "sha256").hexdigest()
    cookie = f"gridhedge-{hmac.new(token.encode(), b'name', 'sha256').hexdigest()[:8]}"

    def is_allowed(request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() in ("bearer", "token"):
            return hmac.compare_digest(given.strip().encode(), token.encode())
        given = request.cookies.get(cookie, "")
        return request.method == "GET" and hmac.compare_digest(given.encode(), reading.encode())

    @app.middleware("http")
    async def check(
        request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        if request.method != "GET" or request.scope["path"] not in public:
            if _is_from_elsewhere(request):
                return JSONResponse({"detail": "Another site's page may not call this."}, 403)
            if not is_allowed(request):
                remedy = "Send the header 'Authorization: Bearer TOKEN'. `gridhedge app` prints it."
                detail = {"detail": f"The token is missing or wrong. {remedy}"}
                return JSONResponse(detail, 401, {"WWW-Authenticate": "Bearer"})
        response = await proceed(request)
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.post("/api/session", status_code=204, include_in_schema=False)
    def begin_session(request: Request, response: Response) -> None:
        is_secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(cookie, reading, httponly=True, samesite="strict", secure=is_secure)


def _is_from_elsewhere(request: Request) -> bool:
    """Browsers say so in either of two headers. Other programs send neither."""
    origin, host = request.headers.get("origin"), request.headers.get("host", "")
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    return origin is not None and origin.partition("://")[2].lower() != host.lower()
