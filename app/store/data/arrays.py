"""Observations and weather read straight into arrays.

Postgres packs each series into one binary value, which is many times faster than a Python object per cell.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app import clock
from app.store.database import driver
from app.store.frequent_query import fetch, int_array
from models.plant.observations import Observations
from models.types import FORECAST, MEASURED, POWER, SPEED, Floats, Times
from models.weather.surroundings import SURROUNDINGS

_POSTGRES_EPOCH_S = 946_684_800
SHORT_LEAD = timedelta(hours=48)

KNOWN_FROM = (
    "coalesce(w.available_at, "
    "greatest(w.issued_at, least(w.issued_at + coalesce(s.delay, interval '0'), w.received_at)))"
)
"""When a weather row `w` of source `s` became known. A backfill is never stamped with its upload time."""

_SENDS = {
    4: "lseg_send(lseg(point({}, {}), point({}, {})))",
    2: "point_send(point({}, {}))",
    1: "float8send({})",
}
"""The cost is in each call of a send function, so numbers go in fours as a line segment, or in twos as a point."""


def _pack_times(time: str) -> str:
    return f"string_agg(timestamptz_send({time}), NULL::bytea)"


def _pack_numbers(names: Sequence[str]) -> str:
    parts, left = [], [f"coalesce({name}, 'NaN')" for name in names]
    for size, send in _SENDS.items():
        while len(left) >= size:
            parts.append(send.format(*left[:size]))
            left = left[size:]
    return f"string_agg({' || '.join(parts) or 'NULL'}, NULL::bytea)"


def _times(content: bytes | None) -> Times:
    """Rounded up to seconds, so that a run received within a second is not known at its start."""
    microseconds = np.frombuffer(content or b"", ">i8").astype(np.int64)
    return (microseconds + (_POSTGRES_EPOCH_S * 1_000_000 + 999_999)) // 1_000_000


def _numbers(content: bytes | None, names: Sequence[str]) -> Floats:
    """(names, rows)."""
    return np.frombuffer(content or b"", ">f8").reshape(-1, len(names)).T.astype(np.float64, order="C")


# The aggregates of one query all see its rows in one order.
# A parameter in a SELECT of its own is hidden from the planner, which then keeps its plan. Seeing the values, it would
# plan each call anew, which takes as long as running it.
_OBSERVATIONS = """
    SELECT key, packed.* FROM unnest((SELECT %(keys)s::int[])) AS key, LATERAL (
        SELECT {time}, {time} FILTER (WHERE curtailed), {main}, {detail} FILTER (WHERE time >= %(detail_from)s)
        FROM observations WHERE asset_key = key AND time >= (SELECT %(start)s) AND time < (SELECT %(end)s)
    ) AS packed
"""
_TIMES = {"valid_at": "valid_at", "issued_at": "issued_at", "available_at": KNOWN_FROM}
_HAS_SURROUNDINGS = f"coalesce({', '.join(SURROUNDINGS)}) IS NOT NULL"
# Most rows have no surroundings, so those are packed apart.
_WEATHER = f"""
    SELECT s.key, packed.* FROM weather_sources AS s, LATERAL (
        SELECT {_pack_numbers(["height_m"])}, {_pack_numbers(FORECAST)},
            string_agg(CASE WHEN {_HAS_SURROUNDINGS} THEN 'y'::bytea ELSE 'n' END, NULL::bytea),
            {_pack_numbers(SURROUNDINGS)} FILTER (WHERE {_HAS_SURROUNDINGS}),
            {", ".join(map(_pack_times, _TIMES.values()))}
        FROM weather AS w
        WHERE source_key = s.key AND valid_at >= (SELECT %(start)s) AND valid_at <= (SELECT %(end)s)
          AND (s.hindsight OR {KNOWN_FROM} <= (SELECT %(known_by)s))
          AND (s.hindsight OR valid_at >= (SELECT %(whole_from)s) OR valid_at - issued_at <= %(short_lead)s)
    ) AS packed
    WHERE s.key = ANY((SELECT %(keys)s::int[])::int[])
"""
_POWER_SPAN = """
    SELECT min(ends.oldest), max(ends.newest) FROM unnest(%(keys)s::int[]) AS key, LATERAL (
        SELECT min(time) AS oldest, max(time) AS newest FROM observations
        WHERE asset_key = key AND power_kw IS NOT NULL AND time <= coalesce(%(until)s, 'infinity'::timestamptz)
    ) AS ends
"""
_FIRST_POWER = """
    SELECT key, (
        SELECT time FROM observations WHERE asset_key = key AND power_kw IS NOT NULL ORDER BY time LIMIT 1
    ) FROM unnest((SELECT %(keys)s::int[])) AS key
"""
_LAST_POWER = """
    SELECT max((
        SELECT time FROM observations WHERE asset_key = key AND time <= %(until)s AND power_kw IS NOT NULL
        ORDER BY time DESC LIMIT 1
    )) FROM unnest(%(keys)s::int[]) AS key
"""


@cache
def _observations_query(main: tuple[str, ...], detail: tuple[str, ...]) -> str:
    return _OBSERVATIONS.format(
        time=_pack_times("time"), main=_pack_numbers(main), detail=_pack_numbers(detail)
    )


class _ObservationsRead:
    """A statement for the rows of some assets, and how each asset's answer is unpacked."""

    def __init__(
        self,
        keys: list[int],
        start: datetime,
        end: datetime,
        names: tuple[str, ...],
        detail_from: datetime | None,
    ) -> None:
        self._is_live = detail_from is not None
        self._main = tuple(name for name in names if name in (POWER, SPEED) or not self._is_live)
        self._detail = tuple(name for name in names if name not in self._main)
        self._detail_s = math.ceil((detail_from or start).timestamp())
        self.statement = _observations_query(self._main, self._detail)
        self.values = {"keys": int_array(keys), "start": start, "end": end}
        self.values["detail_from"] = clock.from_seconds(self._detail_s)

    def unpack(self, row: tuple[Any, ...]) -> tuple[int, Observations]:
        key, packed_time, curtailed, packed_main, packed_detail = row
        time = _times(packed_time)
        values = dict(zip(self._main, _numbers(packed_main, self._main), strict=True))
        in_order = (time[1:] > time[:-1]).all()
        if packed_detail:
            known = _numbers(packed_detail, self._detail)
            columns = np.full((len(known), len(time)), np.nan)
            columns[:, slice(-known.shape[1], None) if in_order else time >= self._detail_s] = known
            values.update(zip(self._detail, columns, strict=True))
        if self._is_live:  # a forecast changes no row, so the variables that it lacks can share a column
            values = dict.fromkeys(MEASURED, np.full(len(time), np.nan)) | values
        own = Observations.of(time, values, np.isin(time, _times(curtailed)) if curtailed else None)
        return key, own if in_order else own.take(np.argsort(time))


def observations(
    connection: Connection,
    asset_keys: list[int],
    start: datetime,
    end: datetime,
    names: tuple[str, ...] = MEASURED,
    detail_from: datetime | None = None,
) -> dict[int, Observations]:
    """Each asset's rows from `start` to before `end`. Those before `detail_from` have only power and wind speed."""
    read = _ObservationsRead(asset_keys, start, end, names, detail_from)
    return dict(map(read.unpack, fetch(connection, read.statement, read.values)))


@contextmanager
def arriving_observations(
    connection: Connection,
    asset_keys: list[int],
    start: datetime,
    end: datetime,
    names: tuple[str, ...],
    detail_from: datetime | None,
) -> Iterator[Iterator[Observations]]:
    """As `observations`, in the order of the keys: Postgres reads on while the caller works on the first.

    Within the block, the connection must not be used for anything else.
    """
    read = _ObservationsRead(asset_keys, start, end, names, detail_from)
    rows = driver(connection).cursor(binary=True).stream(read.statement, read.values)

    def in_order() -> Iterator[Observations]:
        for wanted, (key, own) in zip(asset_keys, map(read.unpack, rows), strict=True):
            assert key == wanted
            yield own

    try:
        yield in_order()
    finally:
        deque(rows, maxlen=0)  # left unread, the statement would be cancelled, and its transaction with it


def _surroundings(flags: bytes | None, content: bytes | None) -> dict[str, Floats]:
    """The columns of `SURROUNDINGS` that have a value. `flags` says which rows `content` belongs to."""
    if not flags or not content:
        return {}
    found, rows = {}, np.frombuffer(flags, "S1") == b"y"
    for name, values in zip(SURROUNDINGS, _numbers(content, SURROUNDINGS), strict=True):
        if np.isfinite(values).any():
            found[name] = np.full(len(rows), np.nan)
            found[name][rows] = values
    return found


def weather(
    connection: Connection,
    source_keys: list[int],
    start: datetime,
    end: datetime,
    known_by: datetime,
    whole_from: datetime | None = None,
) -> dict[int, dict[str, NDArray[Any]]]:
    """Each source's columns, for the rows valid from `start` to `end` that were known by `known_by`.

    Of those valid before `whole_from`, only leads up to `SHORT_LEAD` are read.
    """
    if not source_keys:
        return {}
    arguments = {"keys": int_array(source_keys), "start": start, "end": end, "known_by": known_by}
    arguments |= {"whole_from": whole_from or start, "short_lead": SHORT_LEAD}
    found: dict[int, dict[str, NDArray[Any]]] = {}
    for key, heights, values, flags, around, *times in fetch(connection, _WEATHER, arguments):
        found[key] = {
            **dict(zip(_TIMES, map(_times, times), strict=True)),
            "height_m": _numbers(heights, ["height_m"])[0],
            **dict(zip(FORECAST, _numbers(values, FORECAST), strict=True)),
            **_surroundings(flags, around),
        }
    return found


def first_power_times(connection: Connection, asset_keys: list[int]) -> dict[int, datetime]:
    """The oldest interval start with power, of each of these assets that has one."""
    return {
        key: time for key, time in fetch(connection, _FIRST_POWER, {"keys": int_array(asset_keys)}) if time
    }


def last_power_time(connection: Connection, asset_keys: list[int], until: datetime) -> datetime | None:
    """The newest interval start, at or before `until`, at which any of these assets has power."""
    rows = driver(connection).execute(_LAST_POWER, {"keys": asset_keys, "until": until}).fetchall()
    time: datetime | None = rows[0][0]
    return time


def power_span(
    connection: Connection, asset_keys: list[int], until: datetime | None = None
) -> tuple[datetime, datetime] | None:
    """The oldest and the newest interval start at which any of these assets has power, up to `until`."""
    given = {"keys": asset_keys, "until": until}
    oldest, newest = driver(connection).execute(_POWER_SPAN, given).fetchall()[0]
    return None if oldest is None else (oldest, newest)
