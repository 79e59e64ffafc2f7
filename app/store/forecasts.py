"""The archive of served forecasts."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from psycopg.errors import ForeignKeyViolation
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Integer,
    RowMapping,
    Select,
    any_,
    bindparam,
    case,
    func,
    literal,
    select,
)

from app import clock
from app.problems import NotFound
from app.schemas.common import MAX_HORIZON_HOURS, MAX_QUANTILES, Page, Paging
from app.schemas.forecasts import LIVE_WITHIN, Forecast, ForecastSummary
from app.store import packed_points
from app.store.database import driver
from app.store.frequent_query import fetch
from app.store.paging import page
from app.store.tables.forecasts import forecasts
from models.evaluation.live import Issued
from models.types import Floats

_Query = TypeVar("_Query", bound=Select[*tuple[Any, ...]])

_columns = forecasts.c
_ON_TIME = _columns.origin.between(_columns.created_at - LIVE_WITHIN, _columns.created_at + LIVE_WITHIN)
LIVE = _ON_TIME & ~_columns.hindsight

_IN_COLUMNS = ("id", "origin", "model_version_id", "created_at", "schedule", "scheduled_for", "hindsight")
"""Fields that `summary` need not repeat."""

_SUMMARY = select(_columns.summary, *_columns[_IN_COLUMNS])
_WHOLE = _SUMMARY.add_columns(
    _columns.points, case((_columns.points.is_(None), _columns.scoring)).label("scoring")
)
_OF_ASSET = _WHOLE.where(_columns.asset_key == bindparam("key")).limit(1)
_LATEST = _OF_ASSET.where(_columns.origin <= bindparam("until")).order_by(
    _columns.origin.desc(), _columns.seq.desc()
)
_LATEST_SCHEDULED = _OF_ASSET.where(_columns.schedule == bindparam("name")).order_by(
    _columns.scheduled_for.desc()
)
_ADD = """
    INSERT INTO forecasts (id, asset_key, origin, model_version_id, created_at, schedule, scheduled_for,
                           hindsight, summary, scoring)
    VALUES (%(id)s, %(asset_key)s, %(origin)s, %(model_version_id)s, %(created_at)s, %(schedule)s,
            %(scheduled_for)s, %(hindsight)s, %(summary)s::json, %(scoring)s)
"""


def _row(asset_key: int, forecast: Forecast, references_kw: Floats) -> dict[str, Any]:
    row = {name: getattr(forecast, name) for name in _IN_COLUMNS}
    # A column would forget a time's offset.
    known = {name for name, value in row.items() if not (isinstance(value, datetime) and value.utcoffset())}
    return row | {
        "asset_key": asset_key,
        "summary": forecast.model_dump_json(exclude={"points", "scenarios_kw", *known}),
        "scoring": packed_points.pack(forecast, references_kw),
    }


def add(connection: Connection, asset_key: int, forecast: Forecast, references_kw: Floats) -> None:
    try:
        fetch(connection, _ADD, _row(asset_key, forecast, references_kw))
    except ForeignKeyViolation:
        raise NotFound(f"The asset {forecast.asset_id!r} has just been deleted.") from None


def add_all(connection: Connection, made: Sequence[tuple[int, Forecast, Floats]]) -> None:
    """Takes the arguments of `add` for each forecast, and makes one round trip."""
    if len(made) == 1:
        return add(connection, *made[0])
    try:
        return driver(connection).cursor().executemany(_ADD, [_row(*one) for one in made])
    except ForeignKeyViolation:
        raise NotFound("One of the assets has just been deleted.") from None


def _summary(row: RowMapping) -> dict[str, Any]:
    fields = {name: row[name] for name in _IN_COLUMNS}
    in_utc = {name: value.astimezone(UTC) for name, value in fields.items() if isinstance(value, datetime)}
    return {**fields, **in_utc, **row["summary"]}


def _whole(row: RowMapping) -> Forecast:
    points = packed_points.points(row["scoring"]) if row["points"] is None else row["points"]
    return Forecast.model_validate(_summary(row) | {"points": points})


def _first(connection: Connection, query: Select[Any], **values: object) -> Forecast | None:
    row = connection.execute(query, values).mappings().first()
    return None if row is None else _whole(row)


def _missing(forecast_id: UUID) -> NotFound:
    return NotFound(f"There is no forecast {forecast_id}.")


def find(connection: Connection, forecast_id: UUID) -> Forecast | None:
    return _first(connection, _WHOLE.where(_columns.id == forecast_id))


def get(connection: Connection, forecast_id: UUID) -> Forecast:
    if forecast := find(connection, forecast_id):
        return forecast
    raise _missing(forecast_id)


def latest(connection: Connection, asset_key: int, schedule: str | None) -> Forecast | None:
    """Finds the newest by origin, so that one for a past or future origin does not displace today's forecast."""
    if schedule:
        return _first(connection, _LATEST_SCHEDULED, key=asset_key, name=schedule)
    return _first(connection, _LATEST, key=asset_key, until=clock.now() + LIVE_WITHIN)


def issued_for(connection: Connection, asset_keys: list[int], schedule: str, due: datetime) -> set[int]:
    """Those of the assets that have a forecast of that run."""
    query = select(_columns.asset_key).filter_by(schedule=schedule, scheduled_for=due)
    return set(
        connection.scalars(query.where(_columns.asset_key == any_(literal(asset_keys, ARRAY(Integer)))))
    )


def earlier_for_day(
    connection: Connection, forecast: Forecast, only: list[UUID] | None
) -> dict[UUID, tuple[datetime, Issued]]:
    """The forecasts of the same asset and delivery day that were served before this one, with their origins.

    The last has the most say. Unless `only` names them, a schedule's forecasts outrank those on request for a
    scheduled forecast, and live ones outrank the rest for a live one: a trial must not rewrite what was sent.
    """
    scheduled = _columns.schedule.is_not(None)
    own = connection.execute(
        select(_columns.asset_key, _columns.seq, LIVE.label("live")).where(_columns.id == forecast.id)
    ).first()
    if own is None:
        raise _missing(forecast.id)
    query = select(_columns.id, _columns.origin, _columns.scoring).where(
        _columns.asset_key == own.asset_key,
        _columns.origin.between(forecast.origin - timedelta(hours=MAX_HORIZON_HOURS), forecast.origin),
        _columns.seq < own.seq,
        _columns.summary["delivery_day"].as_string() == str(forecast.delivery_day),
    )
    if only:
        query = query.where(_columns.id.in_(only))
    else:
        query = query if forecast.hindsight else query.where(~_columns.hindsight)
        query = query.order_by(*[scheduled] * bool(forecast.schedule), *[LIVE] * own.live)
    rows = connection.execute(query.order_by(_columns.origin, _columns.seq)).all()
    unpacked = packed_points.all_issued([(row.scoring, 0) for row in rows])
    return {row.id: (row.origin, one) for row, one in zip(rows, unpacked, strict=True)}


def of_same_run(connection: Connection, forecast: Forecast, asset_keys: list[int]) -> dict[str, Forecast]:
    """These assets' forecasts from the run of a schedule that issued this one, by asset id."""
    query = _WHOLE.where(
        _columns.asset_key.in_(asset_keys),
        _columns.schedule == forecast.schedule,
        _columns.scheduled_for == forecast.scheduled_for,
        _columns.created_at == forecast.created_at,
    )
    return {one.asset_id: one for one in map(_whole, connection.execute(query).mappings())}


def _matching(**equal: object) -> list[ColumnElement[bool]]:
    return [_columns[name] == value for name, value in equal.items() if value is not None]


def listing(
    connection: Connection, asset_key: int | None, paging: Paging, schedule: str | None = None
) -> Page[ForecastSummary]:
    query = _SUMMARY.where(*_matching(asset_key=asset_key, schedule=schedule))
    return page(
        connection,
        query,
        [_columns.seq],
        paging,
        lambda row: ForecastSummary(**_summary(row)),
        newest_first=True,
    )


def issued(connection: Connection, forecast_id: UUID) -> Issued:
    content = connection.scalar(select(_columns.scoring).where(_columns.id == forecast_id))
    if content is None:
        raise _missing(forecast_id)
    return packed_points.issued(content)


def _reaching(
    asset_key: int, schedule: str | None, start: datetime, end: datetime
) -> list[ColumnElement[bool]]:
    """The forecasts that can have a point from `start` to `end`."""
    hour = timedelta(hours=1)
    origins = _columns.origin.between(start - MAX_HORIZON_HOURS * hour, end + hour)
    hours = func.greatest(_columns.summary["horizon_hours"].as_integer(), 48)
    return [
        origins,
        _columns.origin + hours * literal(hour) >= start,
        *_matching(asset_key=asset_key, schedule=schedule),
    ]


def before(
    connection: Connection, asset_key: int, origin: datetime, start: datetime, end: datetime, day: date | None
) -> Forecast | None:
    """The newest forecast from before the origin that has a point from `start` to `end`, and is for `day` if given."""
    query = select(_columns.id, _columns.scoring).where(
        *_reaching(asset_key, None, start, end),
        _columns.origin < origin,
        *[_columns.summary["delivery_day"].as_string() == str(day)] * bool(day),
    )
    newest_first = query.order_by(_columns.origin.desc(), _columns.seq.desc()).execution_options(yield_per=20)
    first, last = clock.to_seconds(start), clock.to_seconds(end)
    with connection.execute(newest_first) as rows:
        for row in rows:
            one = packed_points.issued(row.scoring)
            if one.start < last and one.start + one.length_s * len(one.power_kw) > first:
                return find(connection, row.id)
    return None


def count_kinds(
    connection: Connection, asset_key: int, schedule: str | None, start: datetime, end: datetime
) -> dict[str, int]:
    kinds = {
        "live": LIVE,
        "hindsight": _columns.hindsight,
        "not_made_at_origin": ~_ON_TIME & ~_columns.hindsight,
    }
    query = select(*(func.count().filter(test) for test in kinds.values()))
    counts = connection.execute(query.where(*_reaching(asset_key, schedule, start, end))).one()
    return dict(zip(kinds, counts, strict=True))


def _to_score(
    query: _Query, asset_key: int, schedule: str | None, start: datetime, end: datetime, live_only: bool
) -> _Query:
    return query.where(*_reaching(asset_key, schedule, start, end), *[LIVE] * live_only)


def to_score(
    connection: Connection,
    asset_key: int,
    schedule: str | None,
    start: datetime,
    end: datetime,
    live_only: bool,
    quantiles: bool = True,
) -> Iterator[list[Issued]]:
    """Yields the forecasts to score a few hundred at a time, so that memory does not grow with the period."""
    query = _to_score(select(_columns.scoring, _columns.origin), asset_key, schedule, start, end, live_only)
    for part in connection.execute(
        query.order_by(_columns.origin).execution_options(yield_per=250)
    ).partitions():
        yield packed_points.all_issued(
            [(content, clock.to_seconds(origin)) for content, origin in part], quantiles
        )


class Archived(NamedTuple):
    id: UUID
    schedule: str | None
    live: bool
    issued: Issued


def page_to_score(
    connection: Connection,
    asset_key: int,
    schedule: str | None,
    start: datetime,
    end: datetime,
    live_only: bool,
    paging: Paging,
) -> Page[Any]:
    """A page of `Archived`, by origin."""
    query: Select[Any] = select(*_columns["id", "schedule", "origin", "scoring"], LIVE.label("live"))
    query = _to_score(query, asset_key, schedule, start, end, live_only)
    found: Page[Any] = page(connection, query, [_columns.origin, _columns.seq], paging, lambda row: row)
    unpacked = packed_points.all_issued(
        [(row["scoring"], clock.to_seconds(row["origin"])) for row in found.items]
    )
    found.items = [
        Archived(row["id"], row["schedule"], row["live"], one)
        for row, one in zip(found.items, unpacked, strict=True)
    ]
    return found


def levels_served(
    connection: Connection,
    asset_key: int,
    schedule: str | None,
    start: datetime,
    end: datetime,
    live_only: bool,
) -> list[float]:
    """Every quantile level that any of these forecasts has."""
    heads = select(func.substr(_columns.scoring, 1, Issued.head_bytes(MAX_QUANTILES)))
    query = _to_score(heads, asset_key, schedule, start, end, live_only).execution_options(yield_per=1000)
    return sorted({level for head in connection.scalars(query) for level in Issued.levels_in(head)})
