"""Queries for weather feeds: backfills, shared rate-limit counters, and what their sources hold."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, exists, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.schemas.feeds import Backfill
from app.store.jobs.long_jobs import LongJobTable
from app.store.tables.recurring import backfills, weather_calls
from app.store.tables.registry import model_versions
from app.store.tables.series import RETIRED_MARK, imports, weather, weather_sources
from models.types import SPEED
from models.weather.surroundings import SIDES, at_side

BACKFILLS = LongJobTable(backfills, Backfill, "backfill", "fetch_weather")
_PAUSE = "pause"
_LONGEST_RUN = timedelta(days=8)


def count_call(connection: Connection, period: str, ends_at: datetime, weight: int = 1) -> int:
    """Counts `weight` calls, and returns the total of all workers in the period that ends at `ends_at`."""
    statement = insert(weather_calls).values(period=period, ends_at=ends_at, calls=weight)
    calls = case((weather_calls.c.ends_at == ends_at, weather_calls.c.calls + weight), else_=weight)
    statement = statement.on_conflict_do_update(
        index_elements=["period"], set_={"ends_at": ends_at, "calls": calls}
    )
    return int(connection.execute(statement.returning(weather_calls.c.calls)).scalar_one())


def pause(connection: Connection, until: datetime) -> None:
    statement = insert(weather_calls).values(period=_PAUSE, ends_at=until, calls=0)
    connection.execute(statement.on_conflict_do_update(index_elements=["period"], set_={"ends_at": until}))


def paused_until(connection: Connection) -> datetime | None:
    until: datetime | None = connection.scalar(select(weather_calls.c.ends_at).filter_by(period=_PAUSE))
    return until


def _is_source(asset_key: int, source: str) -> ColumnElement[bool]:
    return (weather_sources.c.asset_key == asset_key) & (weather_sources.c.name == source)


def _of_runs(asset_key: int, source: str, first: datetime, last: datetime) -> list[ColumnElement[bool]]:
    key = select(weather_sources.c.key).where(_is_source(asset_key, source)).scalar_subquery()
    return [
        weather.c.source_key == key,
        weather.c.valid_at.between(first, last + _LONGEST_RUN),  # for the index
        weather.c.issued_at.between(first, last),
    ]


@dataclass(frozen=True)
class StoredRun:
    """What a source holds of a run. `sides` counts the surrounding points that have wind."""

    available_at: datetime | None
    first_lead: timedelta
    reach: timedelta
    top_wind_m: float | None
    sides: int


def describe_runs(
    connection: Connection, asset_key: int, source: str, first: datetime, last: datetime
) -> dict[datetime, StoredRun]:
    """The runs issued from `first` to `last` that the source holds, by issue time."""
    query = (
        select(
            weather.c.issued_at,
            func.max(weather.c.available_at),
            func.min(weather.c.valid_at),
            func.max(weather.c.valid_at),
            func.max(weather.c.height_m).filter(weather.c[SPEED].is_not(None)),
            func.max(func.num_nonnulls(*(weather.c[at_side(side, SPEED)] for side in SIDES))),
        )
        .where(*_of_runs(asset_key, source, first, last))
        .group_by(weather.c.issued_at)
    )
    return {
        issued_at: StoredRun(available_at, since - issued_at, until - issued_at, top_m, sides)
        for issued_at, available_at, since, until, top_m, sides in connection.execute(query)
    }


def wind_speeds(
    connection: Connection, asset_key: int, source: str, issued_at: datetime
) -> dict[tuple[datetime, float], float]:
    """One run's wind speed by valid time and height."""
    query = select(weather.c.valid_at, weather.c.height_m, weather.c[SPEED]).where(
        *_of_runs(asset_key, source, issued_at, issued_at), weather.c[SPEED].is_not(None)
    )
    return {(valid_at, height_m): speed for valid_at, height_m, speed in connection.execute(query)}


def has_fit_beyond(connection: Connection, asset_keys: list[int], hours: int) -> bool:
    versions = model_versions.c
    found = exists().where(versions.asset_key.in_(asset_keys), versions.max_horizon_hours > hours)
    return bool(connection.scalar(select(found)))


def place_of_source(connection: Connection, asset_key: int, source: str) -> dict[str, Any] | None:
    place: dict[str, Any] | None = connection.scalar(
        select(weather_sources.c.place).where(_is_source(asset_key, source))
    )
    return place


def record_place(connection: Connection, asset_key: int, source: str, place: dict[str, Any]) -> None:
    connection.execute(update(weather_sources).where(_is_source(asset_key, source)).values(place=place))


def retire_source(connection: Connection, asset_key: int, source: str) -> datetime | None:
    """Renames a source, which frees its name. Returns the issue time of its oldest run, if it has any."""
    key = connection.scalar(select(weather_sources.c.key).where(_is_source(asset_key, source)))
    name = f"{source}{RETIRED_MARK}{key}"
    connection.execute(update(weather_sources).filter_by(key=key).values(name=name, retired=True))
    connection.execute(update(imports).filter_by(asset_key=asset_key, source=source).values(source=name))
    oldest = (
        select(weather.c.issued_at)
        .filter_by(source_key=key)
        .order_by(weather.c.valid_at, weather.c.issued_at)
    )
    issued_at: datetime | None = connection.scalar(oldest.limit(1))
    return issued_at
