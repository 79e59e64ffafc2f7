"""Who may call what. It is decided before routing, so a new route is guarded from the start."""

import ipaddress
import re

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Send
from starlette.types import Scope as Request

from app.api.errors import problem_response
from app.problems import Forbidden, Problem, Unauthorized
from app.schemas.keys import Scope
from app.store import keys
from app.store.database import DATABASE_DOWN, Connection, Database, hurried

_CREATE_KEY = "Create one with `windcast keys create --scope admin`."


def required_scope(method: str, path: str) -> Scope | None:
    """None for a route that is open to all. A scheduler only asks for forecasts, so that counts as reading."""
    if not re.match(r"/(v1|metrics)(/|$)", path):
        return None
    if path.startswith(("/v1/keys", "/v1/webhooks")) or (
        method == "DELETE" and re.fullmatch(r"/v1/assets/[^/]+/?", path)
    ):
        return Scope.ADMIN
    if method in ("GET", "HEAD") or (method == "POST" and path in ("/v1/forecasts", "/v1/forecasts/batch")):
        return Scope.READ
    return Scope.WRITE


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _foreign(request: Request, headers: Headers) -> str | None:
    """Returns the evidence, if any, that a request is from another machine or another site's page in a browser."""
    host = headers.get("host", "")
    if not is_loopback(re.sub(r":\d+$", "", host)):
        return "The Host header is not this machine's"
    if headers.get("origin", f"http://{host}") not in (f"http://{host}", f"https://{host}"):
        return "The Origin header is another site's"
    if request.get("client") and not is_loopback(request["client"][0]):
        return "The request comes from another machine"
    return None


def check(connection: Connection, request: Request, headers: Headers) -> None:
    """Raises unless the request may be served."""
    needed = required_scope(request["method"], request["path"])
    scheme, _, secret = headers.get("authorization", "").partition(" ")
    any_key, granted = keys.access(connection, secret.strip() if scheme.lower() == "bearer" else "")
    if not any_key:
        if foreign := _foreign(request, headers):
            raise Forbidden(
                f"{foreign}, and until an API key exists only local calls are served.", _CREATE_KEY
            )
    elif needed and granted is None:
        raise Unauthorized(
            "The API key is missing, unknown or revoked.",
            "Send Authorization: Bearer KEY.",
            headers={"WWW-Authenticate": "Bearer"},
        )
    elif needed and granted and not granted.allows(needed):
        raise Forbidden(f"This needs the scope {needed}, and the key has {granted}.", "Use another key.")


class AccessControl:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self.app, self.database = app, database

    async def __call__(self, request: Request, receive: Receive, send: Send) -> None:
        if request["type"] == "http" and request["path"] != "/healthz":  # liveness waits for nothing
            headers, needed = Headers(scope=request), required_scope(request["method"], request["path"])
            hurried.set(needed in (None, Scope.READ))
            try:
                if needed or _foreign(request, headers):
                    await run_in_threadpool(self._check, request, headers)
            except Problem as refusal:
                return await problem_response(refusal)(request, receive, send)
            except DATABASE_DOWN as error:
                if needed:  # the pages do not depend on the database
                    return await problem_response(error)(request, receive, send)
        return await self.app(request, receive, send)

    def _check(self, request: Request, headers: Headers) -> None:
        with self.database.autocommit() as connection:
            check(connection, request, headers)
