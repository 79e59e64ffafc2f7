"""Locks on the days of a series, which also count each day's writes.

Whoever changes the rows or the journal of a series holds the days concerned until the transaction ends. So writers of
other days pass it, and those of one day follow each other in the order of the journal. Nobody waits for long in
Postgres: days are taken all or none, and whoever fails holds no more than before.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import psycopg
from psycopg import sql
from sqlalchemy import Connection

from app.store.database import driver
from app.store.tables.series import RETIRED_MARK

OBSERVATIONS, PRICES, WEATHER_PREFIX = "scada", "prices", "nwp:"
WHOLE_SERIES = -(2**31)
"""In place of a day: held by long writers, so that a series has one of them at a time."""


class SeriesDay(NamedTuple):
    """`day` counts UTC days since 1970. It comes first because locks are taken in this order."""

    day: int
    asset_key: int
    series: str


def weather_series(source: str) -> str:
    """A source keeps its locks when a feed retires it under a longer name."""
    return WEATHER_PREFIX + source.partition(RETIRED_MARK)[0]


_HOLD = sql.SQL("""
    SAVEPOINT days; SET LOCAL lock_timeout = {timeout_ms};
    INSERT INTO series_days AS old (day, asset_key, series, writes)
    SELECT *, {writes} FROM unnest({days}::int[], {keys}::int[], {series}::text[])
    ON CONFLICT (asset_key, series, day) DO UPDATE SET writes = old.writes + excluded.writes;
    SET LOCAL lock_timeout TO DEFAULT; RELEASE days
""")
_ASK = """
    WITH lapsed AS (
        DELETE FROM wanted_days WHERE seq IN (
            SELECT seq FROM wanted_days WHERE until < clock_timestamp() FOR UPDATE SKIP LOCKED
        )
    )
    INSERT INTO wanted_days (day, asset_key, series, until)
    SELECT *, clock_timestamp() + interval '3 seconds' FROM unnest(%s::int[], %s::int[], %s::text[])
"""
_WANTED = "SELECT DISTINCT day, asset_key, series FROM wanted_days WHERE until > clock_timestamp()"


def _columns(days: Iterable[SeriesDay]) -> list[list[int | str]]:
    return [list(column) for column in zip(*sorted(days), strict=True)]


def try_hold(connection: Connection, days: Collection[SeriesDay], timeout_ms: int, writes: int = 1) -> bool:
    """Takes all these days, or none if another transaction keeps one for longer than the timeout.

    Keep that below Postgres's `deadlock_timeout`. `writes` is 0 for one who changes no stored row.
    """
    if not days:
        return True
    day, keys, series = _columns(days)
    statement = _HOLD.format(timeout_ms=timeout_ms, writes=writes, days=day, keys=keys, series=series)
    try:
        driver(connection).execute(statement, prepare=False)
    except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
        driver(connection).execute("ROLLBACK TO days; RELEASE days", prepare=False)
        return False
    return True


def ask_for(connection: Connection, days: Collection[SeriesDay]) -> None:
    """Asks the long writer that holds these days to give way. The request lapses in a few seconds."""
    driver(connection).execute(_ASK, _columns(days))


def wanted(connection: Connection) -> set[SeriesDay]:
    return {SeriesDay(*row) for row in driver(connection).execute(_WANTED)}
