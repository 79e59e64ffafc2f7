"""Forecasts, and the archive of those served."""

from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from starlette.datastructures import Headers

from app.api.errors import problem_body
from app.api.params import AssetFilter, AssetId, Db, Paged
from app.exports.forecasts import File
from app.problems import NotFound, Problem
from app.schemas.common import NAME_PATTERN, Page, ProblemDetails
from app.schemas.exports import FormatOptions, LatestOptions
from app.schemas.forecasts import (
    Batch,
    BatchIn,
    BatchItem,
    Forecast,
    ForecastIn,
    ForecastSummary,
)
from app.services.forecasts import files, scenarios, schedules, serving
from app.store import assets, forecasts
from app.store.database import Connection

router = APIRouter(prefix="/v1", tags=["Forecasts"])

_WARNING, _FAILED = "Windcast-Warning", "Windcast-Failed-Assets"
_MAX_WARNINGS, _MAX_WARNING_LENGTH = 8, 400
"""Proxies commonly refuse a reply with over 4 kB of headers."""
_FILES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {kind: {"schema": {"type": "string"}} for kind in ("text/csv", "application/xml")},
        "headers": {
            _WARNING: {"description": "With a file, once for each warning.", "schema": {"type": "string"}},
            _FAILED: {
                "description": "How many assets the file lacks, if any.",
                "schema": {"type": "integer"},
            },
        },
    }
}
MAX_KEY_LENGTH = 255
_KEY = (
    "Any text of your own. For 7 days, the same request with the same key gets the same answer, "
    "marked `Idempotent-Replayed: true`; another request with that key is refused."
)


def callers_key(headers: Headers, idempotency_key: str | None) -> str | None:
    """Scopes the key to the caller's API key, so that two callers who choose the same text do not collide."""
    caller = headers.get("authorization", "").partition(" ")[2].strip()
    return idempotency_key and f"{caller}\n{idempotency_key}"


async def _idempotency_key(
    request: Request,
    idempotency_key: Annotated[
        str | None, Header(min_length=1, max_length=MAX_KEY_LENGTH, description=_KEY)
    ] = None,
) -> str | None:
    return callers_key(request.headers, idempotency_key)


IdempotencyKey = Annotated[str | None, Depends(_idempotency_key)]


Format = Annotated[FormatOptions, Query()]


def _download(file: File) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    if file.failed_assets:
        headers[_FAILED] = str(file.failed_assets)
    response = Response(file.content, media_type=file.media_type, headers=headers)
    warnings = list(file.warnings[:_MAX_WARNINGS])
    if more := len(file.warnings) - len(warnings):
        warnings.append(f"There are {more} more warnings.")
    for warning in warnings:
        printable = warning.encode("unicode_escape").decode()
        response.headers.append(_WARNING, printable[:_MAX_WARNING_LENGTH].strip())
    return response


def _formatted(connection: Connection, forecast: Forecast, options: FormatOptions) -> Forecast | Response:
    if options.format != "json":
        return _download(files.of_forecast(connection, forecast, options))
    scenarios.draw_again(connection, [forecast])
    return forecast


def _batch(answers: dict[str, serving.Answer]) -> Batch:
    items = [
        BatchItem(asset_id=asset_id, error=ProblemDetails(**problem_body(answer)))
        if isinstance(answer, Problem)
        else BatchItem(asset_id=asset_id, forecast=answer)
        for asset_id, answer in answers.items()
    ]
    return Batch(items=items, failed=sum(item.error is not None for item in items))


def headers_of(forecast: Forecast, repeated: bool) -> dict[str, str]:
    return {"Location": f"/v1/forecasts/{forecast.id}"} | (
        {"Idempotent-Replayed": "true"} if repeated else {}
    )


# Most calls take the shorter way of `app.api.direct_forecasts`, which must answer as this does.
@router.post("/forecasts", status_code=201)
def create_forecast(database: Db, body: ForecastIn, key: IdempotencyKey, response: Response) -> Forecast:
    """Forecast from what was known at the origin. With inputs missing it still answers: see `degraded`."""
    forecast, repeated = serving.serve(database, body, key)
    response.headers.update(headers_of(forecast, repeated))
    return forecast


@router.post("/forecasts/batch", response_model=Batch, responses=_FILES)
def create_forecasts(
    database: Db, body: BatchIn, options: Format, key: IdempotencyKey, response: Response
) -> Batch | Response:
    """Forecast many assets from one origin. An asset that fails gets an `error`, and the rest are served.

    A farm or portfolio asked for together with all its members is made to equal their sum. With `format`, the
    answer is one file for all the assets.
    """
    if options.format != "json":
        files.check_batch(body, options)
    with (
        database.begin() as connection
    ):  # one transaction, so that a file that is refused leaves nothing behind
        answers, repeated = serving.serve_batch(connection, body, key)
        if options.format != "json":
            response = _download(files.of_batch(connection, None, answers, options))
    if repeated:
        response.headers["Idempotent-Replayed"] = "true"
    return _batch(answers) if options.format == "json" else response


@router.get("/forecasts")
def list_forecasts(
    database: Db,
    paging: Paged,
    asset_id: AssetFilter = None,
    schedule: Annotated[str | None, Query(pattern=NAME_PATTERN, description="Only this schedule's.")] = None,
) -> Page[ForecastSummary]:
    """Newest first, without their points."""
    with database.begin() as connection:
        key = assets.get(connection, asset_id).key if asset_id else None
        return forecasts.listing(connection, key, paging, schedule)


@router.get("/forecasts/{forecast_id}", response_model=Forecast, responses=_FILES)
def get_forecast(database: Db, forecast_id: UUID, options: Format) -> Forecast | Response:
    """A forecast exactly as it was served, or as CSV (kW and kWh) or an ENTSO-E document (MW)."""
    with database.begin() as connection:
        return _formatted(connection, forecasts.get(connection, forecast_id), options)


@router.get("/forecasts/{forecast_id}/members", response_model=Batch, responses=_FILES)
def get_forecast_members(database: Db, forecast_id: UUID, options: Format) -> Batch | Response:
    """A forecast by a schedule with `include_members`, then those of all assets below it, as a batch or one file.

    An ENTSO-E document has the direct members alone, because its receiver adds up the series.
    """
    with database.begin() as connection:
        forecast = forecasts.get(connection, forecast_id)
        answers = schedules.run_of(connection, forecast, options.format.startswith("entsoe"))
        if options.format == "json":
            scenarios.draw_again(connection, list(answers.values()))
            return _batch(answers)
        return _download(files.of_batch(connection, f"{forecast.asset_id}_members", answers, options))


@router.get("/assets/{asset_id}/forecasts/latest", response_model=Forecast, responses=_FILES)
def get_latest_forecast(
    database: Db, asset_id: AssetId, options: Annotated[LatestOptions, Query()]
) -> Forecast | Response:
    """The archived forecast with the newest origin up to now, in any format. Nothing is computed."""
    with database.begin() as connection:
        forecast = forecasts.latest(connection, assets.get(connection, asset_id).key, options.schedule)
        if forecast is not None:
            return _formatted(connection, forecast, options)
    raise NotFound(
        f"{asset_id!r} has no forecast{f' by the schedule {options.schedule!r}' if options.schedule else ''} yet.",
        f"Ask for one with POST /v1/forecasts, or see GET /v1/assets/{asset_id}/schedules.",
    )
