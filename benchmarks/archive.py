"""The archive's size, the cost of scoring it, and forecasts while retention runs: `python -m benchmarks.archive`."""

import argparse
import json
import os
import time
from collections.abc import Callable
from contextlib import closing
from datetime import timedelta
from typing import Any

import numpy as np
import psycopg

from app import clock
from app.services.operations.skill_watch import WINDOW_DAYS
from app.services.scoring import live_scores
from app.store import packed_points
from app.store.assets import get as get_asset
from app.store.database import Database
from benchmarks.harness import fleet
from benchmarks.harness.measure import medians, report, timed
from benchmarks.harness.replay import Replay
from benchmarks.harness.service import Api, temporary_postgres
from models.evaluation.error_sums import Criteria

CYCLE = timedelta(minutes=10)
RUNS_A_DAY = 144
SAMPLES = 1050
IDLE_S = 15
PAUSE_S = 0.02
KEPT_DAYS = 400
Connection = psycopg.Connection[Any]


def _value(connection: Connection, query: str, *values: object) -> Any:
    return connection.execute(query.encode(), values).fetchall()[0][0]


def _serve(replay: Replay, asset: str, count: int, step: timedelta) -> list[Any]:
    """Live forecasts, up to `fleet.NOW`."""
    served = []
    for back in reversed(range(count)):
        replay.set_clock(fleet.NOW - back * step)
        served.append(replay.api.forecast(asset, 24))
    return served


def scoring(replay: Replay, connection: Connection) -> None:
    """A week of one turbine's forecasts, and the same for another turbine as release 0.1.0 archived them."""
    for forecast in _serve(replay, "f0-t1", WINDOW_DAYS * RUNS_A_DAY, CYCLE):
        content = _value(connection, "SELECT scoring FROM forecasts WHERE id = %s", forecast["id"])
        points, unpacked = json.dumps(forecast.pop("points")), packed_points.issued(content).pack()
        connection.execute(
            """INSERT INTO forecasts (id, created_at, origin, asset_key, summary, points, scoring)
               SELECT gen_random_uuid(), %s, %s, key, %s, %s, %s FROM assets WHERE id = 'f0-t2'""",
            [forecast["origin"], forecast["origin"], json.dumps(forecast), points, unpacked],
        )
    connection.execute("VACUUM ANALYZE forecasts")
    paths = [f"/v1/assets/{asset}/scores" for asset in ("f0-t1", "f0-t2")]
    packed, plain = medians([lambda _, path=path: replay.api.ok("GET", path) for path in paths], 30)
    detail = f"{1e3 * packed:.0f} ms packed, {1e3 * plain:.0f} ms as 0.1.0 kept them"
    report("Live scores of a week of ten-minute runs", detail, packed / plain, at_most=1.1)
    skill_check(str(replay.service.settings["database_url"]), "f0-t1")
    connection.execute("TRUNCATE forecasts CASCADE")


def skill_check(url: str, asset_id: str) -> None:
    """What the hourly check computes, in this process, against the whole scores of the same week."""
    edges = [fleet.NOW - timedelta(days=n) for n in range(WINDOW_DAYS, -1, -1)]
    with closing(Database(url)) as database, database.begin() as connection:
        asset = get_asset(connection, asset_id)
        check, whole = medians(
            [
                lambda _: live_scores.skill_sums(connection, asset, edges),
                lambda _: live_scores.ledger(connection, asset, edges, None, True, Criteria()).by_horizon(),
            ],
            10,
        )
    report(
        "A skill check", f"{1e3 * check:.0f} ms, all scores {1e3 * whole:.0f} ms", check / whole, at_most=0.5
    )


def size(replay: Replay, connection: Connection, assets: int) -> None:
    """Fills a day of a fleet's archive with a turbine's forecasts of ten months, the last under a declared outage."""
    step = timedelta(hours=7)
    start = clock.iso(fleet.NOW - SAMPLES // 10 * step)
    outage = {"start": start, "known_at": start, "available_kw": 1400}
    replay.api.ok("PUT", "/v1/assets/f0-t0/availability/gearbox", json=outage)
    _serve(replay, "f0-t0", SAMPLES, step)
    due = f"timestamptz '{fleet.NOW - timedelta(days=KEPT_DAYS + 1)}' + run * interval '{CYCLE}'"
    connection.execute(
        "CREATE TEMPORARY TABLE samples AS SELECT id, row_number() OVER () AS n FROM forecasts"
    )
    for run in range(RUNS_A_DAY):
        fleet.copy_rows(
            connection,
            "forecasts",
            f"""JOIN samples USING (id) JOIN assets ON (key + {run}) % {SAMPLES} + 1 = n, (SELECT {run} AS run) AS one
                ORDER BY key""",
            id="gen_random_uuid()",
            asset_key="key",
            schedule="'cycle'",
            **dict.fromkeys(("created_at", "origin", "scheduled_for"), due),
        )
    connection.execute("VACUUM ANALYZE forecasts")
    connection.execute("CHECKPOINT")
    count = _value(connection, "SELECT count(*) FROM forecasts")
    assert count == assets * RUNS_A_DAY + SAMPLES
    each = _value(connection, "SELECT pg_total_relation_size('forecasts')") / count
    report("An archived forecast against 5 kB", f"{each:,.0f} bytes, of {count:,}", each / 5000, at_most=1)


def _latencies_ms(api: Api, go_on: Callable[[], bool]) -> list[float]:
    found = []
    while go_on():
        found.append(1e3 * timed(lambda: api.forecast("f1-t1", 24)))
        time.sleep(PAUSE_S)
    return found


def _idle_ms(api: Api) -> list[float]:
    end = time.monotonic() + IDLE_S
    return _latencies_ms(api, lambda: time.monotonic() < end)[5:]


def retention(replay: Replay, connection: Connection, count: int) -> None:
    idle, started = _idle_ms(replay.api), time.monotonic()
    connection.execute("UPDATE chores SET attempt_at = %s WHERE name = 'retention'", [replay.now])
    replay.tick()
    newest = "SELECT created_at FROM forecasts WHERE created_at < %s ORDER BY created_at DESC LIMIT 1"
    before = fleet.NOW - timedelta(days=KEPT_DAYS)
    busy = _latencies_ms(replay.api, lambda: bool(connection.execute(newest, [before]).fetchall()))
    seconds = time.monotonic() - started
    idle += _idle_ms(replay.api)
    print(f"Retention removed {count:,} forecasts in {seconds:.0f} s, beside {len(busy)} calls")
    for name, percentile in {"median": 50, "p99": 99}.items():
        during, without = (np.percentile(found, percentile) for found in (busy, idle))
        detail = f"{during:.0f} ms during retention, {without:.0f} ms before and after"
        report(f"Forecast {name}", detail, during / without, at_most=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", type=int, default=50)
    farms = parser.parse_args().farms
    with (
        temporary_postgres() as url,
        Replay(url, workers=1, retain_forecasts_days=KEPT_DAYS) as replay,
        psycopg.connect(url, autocommit=True) as connection,
    ):
        connection.execute("UPDATE chores SET attempt_at = NULL")
        replay.set_clock(fleet.NOW)
        assets = len(fleet.build(replay.api, url, farms))
        scoring(replay, connection)
        size(replay, connection, assets)
        retention(replay, connection, assets * RUNS_A_DAY)
        print(f"Load average: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
