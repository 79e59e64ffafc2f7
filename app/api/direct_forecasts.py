"""A shorter way for a well-formed `POST /v1/forecasts`: one thread and one connection, for its key check too.

It answers as `routes.forecasts.create_forecast` does, without the framework's routing and dependencies. Every other
request goes the usual way, so what is wrong with a body is told there, and only after its key has been checked.
"""

import functools
import json
from collections import deque

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api import access
from app.api.errors import problem_response
from app.api.routes import forecasts
from app.problems import Problem
from app.schemas.forecasts import ForecastIn
from app.services.forecasts import serving
from app.store.database import DATABASE_DOWN, Database, hurried

_MOST_BYTES = 4096
"""The body is read before the key is checked, so it must be small."""

_PATH = "/v1/forecasts"
_ROUTE = next(one for one in forecasts.router.routes if getattr(one, "name", "") == "create_forecast")


def _is_plain(scope: Scope, headers: Headers) -> bool:
    length = headers.get("content-length", "")
    return (
        not scope["query_string"]
        and headers.get("content-type", "").partition(";")[0] == "application/json"
        and length.isdecimal()
        and int(length) <= _MOST_BYTES
        and "expect" not in headers
        and 1 <= len(headers.get("idempotency-key", "-")) <= forecasts.MAX_KEY_LENGTH
    )


class DirectForecasts:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self.app, self.database = app, database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        ours = scope["type"] == "http" and (scope["method"], scope["path"]) == ("POST", _PATH)
        if not ours or not _is_plain(scope, headers := Headers(scope=scope)):
            return await self.app(scope, receive, send)
        received = deque([await receive()])
        while received[-1].get("more_body"):
            received.append(await receive())

        async def receive_again() -> Message:
            return received.popleft() if received else await receive()

        try:
            body = ForecastIn.model_validate(json.loads(b"".join(one["body"] for one in received)))
        except Exception:
            return await self.app(scope, receive_again, send)
        scope["route"] = _ROUTE
        hurried.set(True)
        try:
            response = await run_in_threadpool(self._answer, scope, headers, body)
        except (Problem, *DATABASE_DOWN) as error:
            response = problem_response(error)
        return await response(scope, receive, send)

    def _answer(self, scope: Scope, headers: Headers, body: ForecastIn) -> Response:
        admit = functools.partial(access.check, request=scope, headers=headers)
        key = forecasts.callers_key(headers, headers.get("idempotency-key"))
        forecast, repeated = serving.serve(self.database, body, key, admit)
        return Response(
            forecast.model_dump_json(), 201, forecasts.headers_of(forecast, repeated), "application/json"
        )
