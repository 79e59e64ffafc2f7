"""Upload rate against bare Postgres, time and memory at ten times the size, live rows beside a long import, and the
journal of a feed that resends: `python -m benchmarks.uploads`.
"""

import gzip
import itertools
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import psycopg

from benchmarks.harness import datasets
from benchmarks.harness.measure import medians, peak_memory, report, timed
from benchmarks.harness.service import Api, Service, temporary_service
from models.types import FORECAST, MEASURED

REPEATS = 3
_INSTANT = "%Y-%m-%dT%H:%M:%SZ"


def _farm(api: Api, names: list[str]) -> str:
    farm = api.asset(kind="farm", capacity_kw=2050 * len(names))
    for name in names:
        api.asset(capacity_kw=2050, parent_id=farm, aliases=[name])
    return farm


def _send(api: Api, farm: str, path: Path, route: str = "observations") -> dict:
    with path.open("rb") as content:
        return api.ok("POST", f"/v1/assets/{farm}/{route}", content=content)


def _bare(connection: psycopg.Connection, table: str, keys: list[str], values: list[str], path: Path) -> None:
    """COPY to a temporary table and one upsert, of a file that has keys for names and needs no checks."""
    names = ", ".join([*keys, *values])
    changes = ", ".join(f"{name} = excluded.{name}" for name in values)
    stamps = {"import_id": "(SELECT gen_random_uuid())"} | (
        {"received_at": "now()"} if "source_key" in keys else {}
    )
    with connection.transaction():
        connection.execute(
            f"CREATE TEMP TABLE new ON COMMIT DROP AS SELECT {names} FROM {table} WITH NO DATA"
        )
        with (
            connection.cursor().copy("COPY new FROM STDIN (FORMAT csv, HEADER)") as copy,
            path.open("rb") as file,
        ):
            while block := file.read(2**20):
                copy.write(block)
        connection.execute(
            f"INSERT INTO {table} ({names}, {', '.join(stamps)}) SELECT *, {', '.join(stamps.values())} FROM new "
            f"ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {changes}"
        )


def _rate(
    service: Service, folder: Path, table: str, route: str, clean: pl.DataFrame, keyed: pl.DataFrame
) -> None:
    """`keyed` has the rows of `clean` as the table takes them, its key first."""
    farms = [_farm(service.api, list(datasets.LHB_TURBINES)) for _ in range(REPEATS)]
    values = [name for name in keyed.columns if name in (*MEASURED, *FORECAST)]
    keys = keyed.columns[: -len(values)]
    with psycopg.connect(str(service.settings["database_url"]), autocommit=True) as connection:
        for n in range(REPEATS):
            connection.execute(f"CREATE TABLE bare_{table}_{n} (LIKE {table} INCLUDING ALL)")
        for what, change in (("new rows", 0), ("every row changed", 1)):
            for name, rows in (("clean", clean), ("keyed", keyed)):
                rows.with_columns(pl.col(values[0]) + change).write_csv(
                    folder / name, datetime_format=_INSTANT
                )
            calls = [
                lambda n: _send(service.api, farms[n], folder / "clean", route),
                lambda n: _bare(connection, f"bare_{table}_{n}", keys, values, folder / "keyed"),
            ]
            ours, bare = (len(clean) / seconds for seconds in medians(calls, REPEATS))
            detail = f"{ours:,.0f} rows/s, bare {bare:,.0f}"
            report(f"Clean CSV of {table}, {what}", detail, ours / bare, at_least=0.6)


def rate(service: Service, folder: Path) -> None:
    """The weather is ERA5's hours, each as if twelve runs had given it at two heights."""
    scada, era5 = datasets.la_haute_borne()
    keyed = scada.select(pl.col("turbine").rank("dense").alias("asset_key"), pl.exclude("turbine"))
    _rate(service, folder, "observations", "observations", scada, keyed)
    runs = pl.DataFrame({"age": range(12, 0, -1)}).join(pl.DataFrame({"height_m": [80, 100]}), how="cross")
    u, v = pl.col("u_ms"), pl.col("v_ms")
    weather = (
        era5.drop("height_m")
        .join(runs, how="cross")
        .select(
            "valid_at",
            issued_at=pl.col("valid_at").dt.truncate("6h") - pl.duration(hours=6 * pl.col("age")),
            height_m="height_m",
            wind_speed_ms=(u**2 + v**2).sqrt().round(2),
            wind_direction_deg=(pl.arctan2(-u, -v).degrees() % 360).round(1),
            temperature_c=pl.col("temperature_c").round(1),
        )
        .sort(["valid_at", "issued_at", "height_m"])
    )
    keyed = weather.select(pl.lit(1).alias("source_key"), pl.all())
    _rate(service, folder, "weather", "nwp?source=runs&delay=PT4H", weather, keyed)


def growth(service: Service, folder: Path) -> None:
    """The La Haute Borne file as it is, and ten times over under other turbines' names."""
    header, _, rows = gzip.decompress((datasets.DATA / "la_haute_borne/scada.csv.gz").read_bytes()).partition(
        b"\n"
    )
    seconds = []
    for copies in (1, 10):
        with (folder / "export").open("wb") as file:
            file.write(header + b"\n")
            file.writelines(rows.replace(b"R807", f"R{n}07".encode()) for n in range(copies))
        farm = _farm(
            service.api, [f"R{n}{name[2:]}" for n in range(copies) for name in datasets.LHB_TURBINES]
        )
        with peak_memory(psutil.Process(service.popen.pid)) as peak:
            seconds.append(timed(lambda farm=farm: _send(service.api, farm, folder / "export")))
    size = (folder / "export").stat().st_size / 1e6
    detail = f"{size:.0f} MB in {seconds[1]:.1f} s, a tenth in {seconds[0]:.1f} s"
    report("Time per row at ten times the size", detail, seconds[1] / seconds[0] / 10, at_most=1.3)
    report("Server memory at that size, of 1 GB", f"{peak[0]:.0f} MiB", peak[0] * 2**20 / 1e9, at_most=1)


def small(api: Api) -> None:
    turbine, start = api.asset(), datetime(2024, 1, 1, tzinfo=UTC)

    def send(n: int) -> None:
        times = (start + timedelta(minutes=10 * (3 * n + k)) for k in range(3))
        rows = [{"time": time.isoformat(), "power_kw": 500 + n, "wind_speed_ms": 7.5} for time in times]
        api.ok("POST", f"/v1/assets/{turbine}/observations", json={"observations": rows})

    upload, lookup = medians([send, lambda n: api.ok("GET", f"/v1/assets/{turbine}")], 300)
    detail = f"{upload * 1000:.1f} ms, reading an asset {lookup * 1000:.1f} ms"
    print(f"Three JSON rows: {detail}; ratio {upload / lookup:.2f}", flush=True)


def beside(api: Api, folder: Path) -> None:
    """Each turbine of two farms sends rows for the last day of a history, which one of the farms uploads and undoes."""
    scada, names = datasets.la_haute_borne()[0], list(datasets.LHB_TURBINES)
    scada.write_csv(folder / "history", datetime_format=_INSTANT)
    own, other, slots = (
        _farm(api, names),
        _farm(api, names),
        itertools.cycle(scada["time"].unique().sort()[-144:]),
    )

    def live(farm: str) -> float:
        stamp = f"{next(slots):{_INSTANT}}"
        rows = [{"time": stamp, "turbine": name, "power_kw": 500} for name in names]
        return timed(lambda: api.ok("POST", f"/v1/assets/{farm}/observations", json={"observations": rows}))

    with ThreadPoolExecutor(1) as pool:
        long = pool.submit(
            lambda: api.ok("DELETE", f"/v1/imports/{_send(api, own, folder / 'history')['import_id']}")
        )
        started, seconds = time.perf_counter(), []
        while not long.done():
            seconds.append((live(own), live(other)))
            time.sleep(0.05)
        long.result()
    whole = time.perf_counter() - started
    for whose, waits in zip(("its own", "another farm's"), np.transpose(seconds), strict=True):
        detail = (
            f"median {np.median(waits) * 1000:.0f} ms, slowest {waits.max() * 1000:.0f} ms, of {whole:.1f} s"
        )
        report(f"Live rows during {whose} import and undo", detail, waits.max() / whole, at_most=0.2)


def resent(service: Service) -> None:
    """The journal of a day of uploads, each of the last 24 hours, against that of the new row alone."""
    rows = datasets.la_haute_borne()[0].filter(turbine=datasets.LHB_TURBINES[0]).drop("turbine").sort("time")
    query = (
        "SELECT sum(pg_column_size(p.*)) FROM import_parts AS p JOIN assets ON key = asset_key WHERE id = %s"
    )
    sizes = []
    with psycopg.connect(str(service.settings["database_url"]), autocommit=True) as connection:
        for length in (144, 1):
            turbine = service.api.asset(capacity_kw=2050)
            for first in range(144):
                service.api.upload(turbine, "observations", rows.slice(first, length))
            sizes.append(connection.execute(query, [turbine]).fetchall()[0][0] / 144)
    detail = f"{sizes[0]:.0f} bytes an upload, the new row alone {sizes[1]:.0f}"
    report("Journal of a feed that resends a day", detail, sizes[0] / sizes[1], at_most=2)


def main() -> None:
    with temporary_service(workers=0) as service, tempfile.TemporaryDirectory() as folder:
        small(service.api)
        rate(service, Path(folder))
        growth(service, Path(folder))
        beside(service.api, Path(folder))
        resent(service)


if __name__ == "__main__":
    main()
