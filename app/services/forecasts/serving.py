"""Serves forecasts: one, a batch, or an outlook to look at. A repeated Idempotency-Key gets the same answer."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby, islice
from uuid import UUID

from app import clock
from app.problems import Problem
from app.schemas.forecasts import BatchIn, Forecast, ForecastIn, Outlook
from app.services.failures import as_problem
from app.services.forecasts import forecasting, scenarios
from app.services.forecasts.forecasting import ComputedForecast, SummedMembers, archive
from app.services.forecasts.reconciliation import reconcile
from app.services.webhooks import events
from app.store import assets, forecasts, idempotency, served_assets
from app.store.assets import StoredAsset
from app.store.database import Connection, Database, atomic
from app.store.shared_reads import MOST_ASSETS, sharing
from models.evaluation.backtest import REFERENCES

Answer = Forecast | Problem


def _stored(answer: Answer) -> idempotency.Entry:
    if isinstance(answer, Forecast):
        return str(answer.id)
    return {name: getattr(answer, name) for name in ("status", "code", "cause", "cure", "field")}


def _restored(connection: Connection, entry: idempotency.Entry) -> Answer | None:
    if isinstance(entry, str):
        return forecasts.find(connection, UUID(entry))
    problem = Problem(entry["cause"], entry["cure"], field=entry["field"])
    problem.status, problem.code = entry["status"], entry["code"]
    return problem


def _once(
    connection: Connection, request: ForecastIn | BatchIn, key: str | None, answer: Callable[[], list[Answer]]
) -> tuple[list[Answer], bool]:
    """The answers, and whether an earlier call made them. A call that fails does not use up its key."""
    if key is None:
        return answer(), False
    if entries := idempotency.claim(connection, key, request.model_dump_json(exclude_defaults=True)):
        before = [found for entry in entries if (found := _restored(connection, entry)) is not None]
        if len(before) == len(entries):  # else they have gone with their asset, or by retention
            scenarios.draw_again(connection, before)
            return before, True
    answers = answer()
    idempotency.record(connection, key, [_stored(one) for one in answers])
    return answers, False


def serve(
    database: Database,
    request: ForecastIn,
    key: str | None = None,
    admit: Callable[[Connection], None] | None = None,
) -> tuple[Forecast, bool]:
    """`admit` runs first, on the same connection, and raises to refuse the caller.

    Most forecasts write one row and so need no transaction, in which each read would see the newest commits too.
    """

    def answer() -> list[Answer]:
        asset = served_assets.get(connection, request.asset_id, request.horizon_hours)
        computed = forecasting.compute(connection, asset, request, clock.now())
        with atomic(connection) if computed.recipe or events.may_be_awaited(asset) else nullcontext():
            return [archive(connection, computed)]

    with database.autocommit() if key is None else database.begin() as connection:
        if admit:
            admit(connection)
        (forecast,), repeated = _once(connection, request, key, answer)
    assert isinstance(forecast, Forecast)
    return forecast, repeated


def reading_together(farm: Iterable[StoredAsset]) -> AbstractContextManager[None]:
    """Within it the forecasts of these assets share their reads."""
    return sharing(key for one in farm for key in (one.key, *one.ancestor_keys))


def _by_farm(found: list[StoredAsset]) -> Iterator[list[StoredAsset]]:
    """Parents come first, so that a member which their sum has forecast is not forecast again."""
    ordered = sorted(found, key=lambda one: (len(one.ancestor_keys), one.ancestor_keys))
    for _, siblings in groupby(ordered, lambda one: one.ancestor_keys):
        while part := list(islice(siblings, MOST_ASSETS)):
            yield part


def _attempt(
    connection: Connection, asset: StoredAsset, request: ForecastIn, now: datetime, summed: SummedMembers
) -> ComputedForecast | Problem:
    try:
        with connection.begin_nested():
            return forecasting.without_paths(connection, asset, request, now, summed)
    except Exception as error:
        return as_problem(error)


def _reconciled(connection: Connection, computed: list[ComputedForecast]) -> dict[str, ComputedForecast]:
    by_asset = {one.asset.id: one for one in computed}
    for forecast in reconcile(connection, [one.forecast for one in computed]):
        hours = forecast.resolution / timedelta(hours=1)
        for point in forecast.points:
            point.energy_kwh = point.power_kw * hours
        by_asset[forecast.asset_id] = replace(by_asset[forecast.asset_id], forecast=forecast)
    return by_asset


def compute_together(
    connection: Connection, requests: list[ForecastIn], now: datetime
) -> list[ComputedForecast | Problem]:
    """An answer for each request, with aggregates made to equal the sum of their members. Writes nothing."""
    by_id, summed = {one.asset_id: one for one in requests}, SummedMembers()
    answers: dict[str, ComputedForecast | Problem] = {}
    for farm in _by_farm(assets.find_many(connection, list(by_id))):
        with reading_together(farm):
            answers |= {one.id: _attempt(connection, one, by_id[one.id], now, summed) for one in farm}
    tried = [answers.get(one.asset_id) or assets.missing(one.asset_id) for one in requests]
    reconciled = _reconciled(connection, [one for one in tried if isinstance(one, ComputedForecast)])
    drawn = forecasting.with_paths(connection, requests[0], list(reconciled.values()))
    computed = {one.asset.id: one for one in drawn}
    return [computed[one.asset.id] if isinstance(one, ComputedForecast) else one for one in tried]


def serve_batch(
    connection: Connection, request: BatchIn, key: str | None = None
) -> tuple[dict[str, Answer], bool]:
    """An answer for each of `asset_ids`, all from one origin."""

    def answer() -> list[Answer]:
        if request.paths_to_draw:
            scenarios.check_size(request, assets.find_many(connection, request.asset_ids))
        options = request.model_dump(exclude={"asset_ids"})
        requests = [ForecastIn(asset_id=one, **options) for one in request.asset_ids]
        return [
            archive(connection, one) if isinstance(one, ComputedForecast) else one
            for one in compute_together(connection, requests, clock.now())
        ]

    answers, repeated = _once(connection, request, key, answer)
    return dict(zip(request.asset_ids, answers, strict=True)), repeated


def outlook(database: Database, request: ForecastIn) -> Outlook:
    """The forecast that would be served, beside the references. It is not archived."""
    with database.snapshot() as connection:
        computed = forecasting.compute(
            connection, assets.get(connection, request.asset_id), request, clock.now()
        )
    lines = [[None if math.isnan(kw) else kw for kw in line] for line in computed.references_kw.T.tolist()]
    return Outlook(forecast=computed.forecast, references_kw=dict(zip(REFERENCES, lines, strict=True)))
