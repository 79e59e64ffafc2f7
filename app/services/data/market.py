"""Uploads of external forecasts and prices, and loading them for a `History` and for scoring."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from app import clock
from app.ingest.market.external_forecasts import read_external_forecasts
from app.ingest.market.prices import read_prices
from app.ingest.reading import Reading, start_reading
from app.problems import Problem
from app.schemas.market import (
    ExternalForecastOptions,
    ExternalForecastResult,
    ExternalForecastRow,
    PriceOptions,
    PriceResult,
    PriceRow,
)
from app.services.data import writing
from app.services.data.uploads import SAMPLE_ROWS, Upload, import_result
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import days, imports, market
from app.store.data.upsert import Written
from app.store.database import Connection, Database
from models.evaluation.imbalance import Prices, PriceSeries
from models.external import PREFIX, READ_AFTER_S, READ_BEFORE_S, ExternalForecasts
from models.history import History


def undeclared_delay(provider: str) -> str:
    return (
        f"No delay was declared for {PREFIX}{provider}, so its forecasts count as known the moment they were issued. "
        "Upload with the delay that they take to reach you, or delay=PT0S."
    )


def _external_sample(rows: pl.DataFrame, provider: str, delay: timedelta | None) -> list[ExternalForecastRow]:
    sample = []
    for row in rows.head(SAMPLE_ROWS).to_dicts():
        issued = row["issued_at"]
        row["available_at"] = row["available_at"] or max(
            issued, min(issued + (delay or timedelta(0)), clock.now())
        )
        quantiles = {name[1:]: kw for name, kw in row.items() if name.startswith("q") and kw is not None}
        sample.append(ExternalForecastRow.of(provider, row, quantiles))
    return sample


def _to_write(reading: Reading, asset: StoredAsset, series: str, rows: pl.DataFrame) -> writing.Rows:
    sent = writing.Rows(reading.cleanup)
    sent.add(series, rows.sort("time", maintain_order=True).with_columns(asset_key=pl.lit(asset.key)), "time")
    return sent


def store_external_forecasts(
    database: Database, asset_id: str, upload: Upload, options: ExternalForecastOptions
) -> ExternalForecastResult:
    provider = options.provider
    with database.begin() as connection:
        asset = assets.get(connection, asset_id)
        earlier_s = market.last_external_length_s(connection, asset.key, provider)
    with start_reading(upload.file, options) as reading:
        rows = read_external_forecasts(reading, options, asset, asset.zone, earlier_s)

        def work(connection: Connection, pieces: Iterator[pl.DataFrame]) -> ExternalForecastResult:
            written = Written()
            for piece in pieces:
                market.add_external(connection, provider, piece, written)
            delay = (
                market.delay_of(connection, asset.key, provider) if options.delay is None else options.delay
            )
            if delay is None and rows["available_at"].null_count():
                reading.warn(undeclared_delay(provider))
            result = import_result(reading, written)
            if options.dry_run:
                connection.rollback()
                return ExternalForecastResult(
                    **dict(result) | {"sample": _external_sample(rows, provider, delay)}
                )
            imports.record_import(
                connection,
                asset.key,
                "external-forecasts",
                result,
                source=PREFIX + provider,
                delay=options.delay,
                filename=upload.filename,
            )
            return ExternalForecastResult(**dict(result))

        return writing.write(database, [asset], _to_write(reading, asset, PREFIX + provider, rows), work)


def store_prices(database: Database, asset_id: str, upload: Upload, options: PriceOptions) -> PriceResult:
    with database.begin() as connection:
        asset = assets.get(connection, asset_id)
        newest = market.newest_price(connection, price_owners(asset))
    with start_reading(upload.file, options) as reading:
        rows = read_prices(reading, options, asset, asset.zone, newest)

        def work(connection: Connection, pieces: Iterator[pl.DataFrame]) -> PriceResult:
            written = Written()
            for piece in pieces:
                market.add_prices(connection, piece, written)
            result = import_result(reading, written)
            if options.dry_run:
                connection.rollback()
                sample = [PriceRow.of(asset.id, row) for row in rows.head(SAMPLE_ROWS).to_dicts()]
                return PriceResult(**dict(result) | {"sample": sample})
            imports.record_import(connection, asset.key, "prices", result, filename=upload.filename)
            return PriceResult(**dict(result))

        return writing.write(database, [asset], _to_write(reading, asset, days.PRICES, rows), work)


def providers_within(
    connection: Connection, asset: StoredAsset, start: datetime | None, end: datetime | None
) -> list[str]:
    """Those with a forecast for an interval that starts in this span."""
    names = market.provider_names(connection, asset.key)
    return [name for name in names if market.has_rows(connection, asset.key, name, start, end)]


def only_provider(connection: Connection, asset: StoredAsset) -> str:
    """The asset's one provider, or a name that none has."""
    if len(names := providers_within(connection, asset, None, None)) > 1:
        cause = f"{asset.id!r} has forecasts by {', '.join(names)}."
        raise Problem(cause, "Set provider to one of them.", field="provider", candidates=names)
    return next(iter(names), "")


def check_providers(connection: Connection, asset: StoredAsset, providers: Sequence[str], field: str) -> None:
    known = providers_within(connection, asset, None, None) if providers else []
    if unknown := [name for name in providers if name not in known]:
        raise Problem(
            f"{asset.id!r} has no external forecasts by {unknown[0]!r}; it has: {', '.join(known) or 'none'}.",
            f"Upload them with POST /v1/assets/{asset.id}/external-forecasts?provider=NAME.",
            field=field,
        )


def load_external(
    connection: Connection, asset: StoredAsset, providers: Sequence[str], start: datetime, end: datetime
) -> list[ExternalForecasts]:
    """For `History.with_external`: every issue of these providers for the intervals from `start` to `end`."""
    loaded = []
    for provider in providers:
        levels, rows = market.external_frame(connection, asset.key, provider, start, end)
        keys = ["time", "length_s", "issued_at", "available_at"]
        time, length_s, issued_at, available_at = (rows[name].to_numpy() for name in keys)
        values = rows.drop(keys).to_numpy()
        loaded.append(
            ExternalForecasts(provider, time, length_s, issued_at, available_at, tuple(levels), values)
        )
    return loaded


def load_inputs(
    connection: Connection,
    asset: StoredAsset,
    providers: Sequence[str],
    start: datetime | None,
    last_origin: datetime,
) -> list[ExternalForecasts]:
    """All that a model may read of these providers, at origins from `start` to the last."""
    before = asset.telemetry_delay + timedelta(seconds=READ_BEFORE_S)
    span = start - before if start else clock.from_seconds(0), last_origin + timedelta(seconds=READ_AFTER_S)
    return [replace(one, named=True) for one in load_external(connection, asset, providers, *span)]


def with_inputs(
    connection: Connection,
    asset: StoredAsset,
    history: History,
    providers: Sequence[str],
    start: datetime | None,
    last_origin: datetime,
) -> History:
    if not providers:
        return history
    return history.with_external(load_inputs(connection, asset, providers, start, last_origin))


def unread_warnings(named: Sequence[str], read: Sequence[str], by_auto: bool) -> list[str]:
    """For providers named in `sources` that no fit reads."""
    unread = ", ".join(PREFIX + name for name in named if name not in read)
    why = (
        "under a day of its forecasts was known beforehand and has measured power beside it"
        if by_auto
        else 'only auto reads external forecasts, and not with aggregation "turbines"'
    )
    return [f"No fit reads {unread}: {why}."] if unread else []


def timing_warnings(connection: Connection, asset: StoredAsset, providers: Sequence[str]) -> list[str]:
    return [
        undeclared_delay(one) for one in providers if market.timing_is_undeclared(connection, asset.key, one)
    ]


def price_owners(asset: StoredAsset) -> list[int]:
    return [asset.key, *asset.ancestor_keys]


def load_prices(connection: Connection, asset: StoredAsset, start: datetime, end: datetime) -> Prices | None:
    """None for an asset that has no prices at any time, of its own or from its parents."""
    rows = market.price_frame(connection, price_owners(asset), start, end)
    if not len(rows) and not market.newest_price(connection, price_owners(asset)):
        return None

    def series(price: str, length_s: str) -> PriceSeries:
        given = rows.drop_nulls(price)
        return PriceSeries(given["time"].to_numpy(), given[length_s].to_numpy(), given[price].to_numpy())

    return Prices(
        series("day_ahead_price", "day_ahead_s"),
        series("surplus_price", "imbalance_s"),
        series("shortfall_price", "imbalance_s"),
    )
