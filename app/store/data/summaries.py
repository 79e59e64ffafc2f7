"""Results that are costly to work out from the observations, kept with a fingerprint of all that they depend on.

Nothing has to clear them: one whose fingerprint is no longer that of its inputs is worked out again. Rows enter a
fingerprint by the writes to their days, which only ever add up.
"""

import contextlib
import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import psycopg
from sqlalchemy import Connection

from app import __version__
from app.store.data.days import OBSERVATIONS, WEATHER_PREFIX
from app.store.database import Database, driver

_READ = (
    "SELECT asset_key, name, fingerprint, content FROM summaries WHERE asset_key = ANY(%s) AND name = ANY(%s)"
)
_WRITE = """
    INSERT INTO summaries (asset_key, name, fingerprint, content)
    SELECT key, %b, %b, %b FROM assets WHERE key = %b FOR KEY SHARE SKIP LOCKED
    ON CONFLICT (asset_key, name) DO UPDATE SET fingerprint = excluded.fingerprint, content = excluded.content
"""
_WRITES = f"""
    SELECT day, sum(writes)::bigint FROM series_days
    WHERE asset_key = ANY(%s) AND series = '{OBSERVATIONS}' AND day BETWEEN %s AND %s GROUP BY day
"""
_ROW_SPAN = """
    SELECT min(ends.oldest), max(ends.newest) FROM unnest(%s::int[]) AS key, LATERAL (
        SELECT min(time) AS oldest, max(time) AS newest FROM observations
        WHERE asset_key = key AND time >= %s AND time < %s
    ) AS ends
"""
_WRITES_BEFORE = f"""
    SELECT sum(writes)::bigint, sum(writes) FILTER (WHERE day < %s)::bigint FROM series_days
    WHERE asset_key = ANY(%s) AND series = '{OBSERVATIONS}' AND day BETWEEN %s AND %s
"""
_WRITES_WITH_WEATHER = f"""
    SELECT sum(writes)::bigint FROM series_days
    WHERE asset_key = ANY(%s) AND day < %s AND (series = '{OBSERVATIONS}' OR starts_with(series, '{WEATHER_PREFIX}'))
"""
_LARGE_FARMS = """
    WITH families AS (
        SELECT farm.key AS farm_key, member.key, 1 / extract(epoch FROM member.resolution) AS rows_a_second
        FROM assets AS farm JOIN assets AS member ON member.parent_id = farm.id WHERE farm.kind = 'farm'
        UNION ALL SELECT key, key, 0 FROM assets WHERE kind = 'farm'
    )
    SELECT farm_key, max(newest) FROM families, LATERAL (
        SELECT min(time) AS oldest, max(time) AS newest FROM observations WHERE asset_key = key AND time < %(until)s
    ) AS ends
    GROUP BY farm_key HAVING extract(epoch FROM max(newest) - min(oldest)) * sum(rows_a_second) >= %(intervals)s
    ORDER BY random() LIMIT %(limit)s
"""


class Summary(NamedTuple):
    fingerprint: bytes
    content: bytes


def fingerprint(*inputs: object) -> bytes:
    """Of inputs whose `repr` says all about them. Another release may work a result out in another way."""
    return hashlib.sha256(repr((__version__, inputs)).encode()).digest()


class Summaries:
    """Reads summaries in a snapshot, and collects new ones to store after it."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.new: dict[tuple[int, str], Summary] = {}

    def read(self, asset_keys: Sequence[int], names: Sequence[str]) -> dict[tuple[int, str], Summary]:
        rows = driver(self.connection).execute(_READ, [asset_keys, names], binary=True)
        return {(key, name): Summary(*summary) for key, name, *summary in rows}


@contextlib.contextmanager
def snapshot(database: Database) -> Iterator[Summaries]:
    """As `Database.snapshot`. The new summaries are stored afterwards if they can be, since no answer needs them."""
    with database.snapshot() as connection:
        summaries = Summaries(connection)
        yield summaries
    if not summaries.new:
        return
    refusals = psycopg.errors.LockNotAvailable, psycopg.errors.DiskFull, psycopg.errors.ReadOnlySqlTransaction
    with contextlib.suppress(*refusals), database.begin() as connection:
        driver(connection).execute("SET LOCAL lock_timeout = 100; SET LOCAL synchronous_commit = off")
        for (key, name), summary in sorted(summaries.new.items()):
            write(connection, key, name, summary)


def write(connection: Connection, asset_key: int, name: str, summary: Summary) -> None:
    """Passes over an asset that is being deleted."""
    driver(connection).execute(_WRITE, [name, *summary, asset_key])


def writes_by_day(
    connection: Connection, asset_keys: list[int], first_day: int, last_day: int
) -> dict[int, int]:
    """How often these assets' observations of each day were written. Days of no write are left out."""
    return dict(driver(connection).execute(_WRITES, [asset_keys, first_day, last_day]).fetchall())


def writes(
    connection: Connection, asset_keys: list[int], first_day: int, last_day: int, cut_day: int
) -> tuple[int, int]:
    """The writes to all those days, and to those of them before `cut_day`."""
    given = [cut_day, asset_keys, first_day, last_day]
    total, before = driver(connection).execute(_WRITES_BEFORE, given).fetchall()[0]
    return total or 0, before or 0


def writes_with_weather(connection: Connection, asset_keys: list[int], before_day: int) -> int:
    """The writes to these assets' observations and weather before that day."""
    return driver(connection).execute(_WRITES_WITH_WEATHER, [asset_keys, before_day]).fetchall()[0][0] or 0


def large_farms(
    connection: Connection, intervals: int, until: datetime, limit: int
) -> list[tuple[int, datetime]]:
    """A random few of the farms whose span holds that many intervals of their members: the key and the newest row."""
    given = {"intervals": intervals, "until": until, "limit": limit}
    return driver(connection).execute(_LARGE_FARMS, given).fetchall()


def row_span(
    connection: Connection, asset_keys: list[int], start: datetime, end: datetime
) -> tuple[datetime, datetime] | None:
    """The first and the last time, from `start` to before `end`, at which any of these assets has a row."""
    oldest, newest = driver(connection).execute(_ROW_SPAN, [asset_keys, start, end]).fetchall()[0]
    return None if oldest is None else (oldest, newest)
