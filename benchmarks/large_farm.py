"""`/power` and `/quality` on two years of 100 turbines, against 4: `python -m benchmarks.large_farm`.

The small farm is La Haute Borne. The large one has its turbines 25 times over, copied within Postgres.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import psycopg

from benchmarks.harness import datasets
from benchmarks.harness.loading import load_la_haute_borne
from benchmarks.harness.measure import report, timed
from benchmarks.harness.service import Api, Process, temporary_service

TURBINES, REPEATS = 100, 5
ROUTES = ("power", "quality")

_COPY = """
    WITH real AS (SELECT key, row_number() OVER (ORDER BY id) - 1 AS n FROM assets WHERE parent_id = %(small)s),
    copies AS (SELECT key, row_number() OVER (ORDER BY id) - 1 AS n FROM assets WHERE parent_id = %(large)s),
    days AS (
        INSERT INTO series_days SELECT copies.key, series, day, writes
        FROM copies JOIN real ON real.n = copies.n %% 4 JOIN series_days ON asset_key = real.key
    )
    INSERT INTO observations SELECT copies.key, rows.* FROM copies JOIN real ON real.n = copies.n %% 4, LATERAL (
        SELECT {columns} FROM observations WHERE asset_key = real.key ORDER BY time
    ) AS rows
"""


def build(api: Api, database_url: str) -> tuple[str, str]:
    small = load_la_haute_borne(api)
    large = api.asset("large", kind="farm", capacity_kw=2050 * TURBINES, hub_height_m=80)
    for number in range(TURBINES):
        api.asset(f"large-{number:03}", capacity_kw=2050, parent_id=large)
    api.upload(large, "nwp", datasets.la_haute_borne()[1], source="era5", hindsight=True)
    with psycopg.connect(database_url, autocommit=True) as connection:
        names = [column.name for column in connection.execute("TABLE observations LIMIT 0").description or ()]
        connection.execute(
            _COPY.format(columns=", ".join(names[1:])).encode(), {"small": small, "large": large}
        )
        connection.execute("VACUUM ANALYZE")
    return small, large


def compare(
    api: Api, farms: tuple[str, str], case: str, repeats: int, before: Callable[[str], object]
) -> None:
    """Calls each route on both farms in turn, each time after `before`, and reports the medians."""
    seconds: dict[tuple[str, str], list[float]] = {}
    for _ in range(repeats):
        for farm in farms:
            before(farm)
            for route in ROUTES:
                took = timed(lambda path=f"/v1/assets/{farm}/{route}": api.ok("GET", path))
                seconds.setdefault((route, farm), []).append(took)
    for route in ROUTES:
        small, large = (sorted(seconds[route, farm])[repeats // 2] for farm in farms)
        report(f"/{route}, {case}", f"{large:.2f} s, on 4 turbines {small:.2f} s", large / small, at_most=10)


def wait_for_a_worker(database_url: str) -> None:
    """Runs one until it has kept the findings on every turbine of the large farm."""
    kept = "SELECT FROM summaries JOIN assets ON key = asset_key WHERE parent_id = 'large'"
    with (
        Process("worker", database_url=database_url) as worker,
        psycopg.connect(database_url, autocommit=True) as connection,
    ):
        while connection.execute(kept).rowcount < TURBINES:
            if worker.popen.poll() is not None:
                raise RuntimeError(f"The worker stopped:\n{worker.log}")
            time.sleep(0.5)


def first_calls(api: Api, farms: tuple[str, str], database_url: str) -> None:
    def forget() -> None:
        with psycopg.connect(database_url, autocommit=True) as connection:
            connection.execute("DELETE FROM summaries")

    def call_the_small_farm() -> None:
        for route in ROUTES:
            api.ok("GET", f"/v1/assets/{farms[0]}/{route}")

    call_the_small_farm()  # or it would pay for the first use of the process
    compare(api, farms, "first call, with no worker", 1, lambda farm: forget())
    forget()
    print(
        f"A worker started and prepared the farm in {timed(lambda: wait_for_a_worker(database_url)):.0f} s",
        flush=True,
    )
    call_the_small_farm()  # no worker prepares one so small
    compare(api, farms, "first call after a worker, against a second on 4 turbines", 1, lambda farm: None)


def measure(api: Api, farms: tuple[str, str]) -> None:
    newest = dict.fromkeys(farms, datetime(2016, 1, 2, tzinfo=UTC))

    def send(farm: str, at: datetime, turbines: int | None) -> None:
        members = api.ok("GET", "/v1/assets", params={"parent_id": farm, "limit": TURBINES})["items"][
            :turbines
        ]
        values = {"time": at.isoformat(), "power_kw": 400 + at.minute, "wind_speed_ms": 6.5}
        rows = [values | {"turbine": one["id"]} for one in members]
        api.ok("POST", f"/v1/assets/{farm}/observations", json={"observations": rows})

    def live_rows(farm: str) -> None:
        newest[farm] += timedelta(minutes=10)
        send(farm, newest[farm], None)

    def correction(farm: str) -> None:
        send(farm, datetime(2015, 3, 1, tzinfo=UTC), 1)

    compare(api, farms, "again", REPEATS, lambda farm: None)
    compare(api, farms, "after a live row from each turbine", REPEATS, live_rows)
    compare(api, farms, "after a correction to one turbine's history", REPEATS, correction)


def main() -> None:
    with temporary_service(workers=0) as service:
        database_url = str(service.settings["database_url"])
        farms = build(service.api, database_url)
        first_calls(service.api, farms, database_url)
        measure(service.api, farms)


if __name__ == "__main__":
    main()
