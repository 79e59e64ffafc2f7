"""A farm's schedules run together. No worker runs here, so each test drives the round itself."""

import threading

import psycopg
import pytest
from sqlalchemy import text

from app.schemas.forecasts import ForecastIn
from app.services.forecasts import forecasting, schedule_runs, serving
from app.store import assets, availability
from benchmarks.harness.replay import Replay
from benchmarks.harness.service import new_database
from tests.support.synthetic import at, stamp, synthetic

HOURLY = {"cron": "0 * * * *", "horizon_hours": 6}
TURBINES = [f"t{n}" for n in range(4)]
FAMILY = ["farm", *TURBINES]


@pytest.fixture(scope="module")
def _farm(postgres):
    """The turbines differ in their data, delay, model and limits, and one has weather of its own."""
    with Replay(new_database(postgres), workers=1) as live:
        live.set_clock(at(20))
        api = live.api
        api.asset("farm", kind="farm", capacity_kw=8000, resolution="PT1H")
        api.upload("farm", "nwp", synthetic(days=24).weather, source="nwp", delay="PT4H")
        for n, turbine in enumerate(TURBINES):
            site = synthetic(days=24, seed=n // 3)
            site.observations = site.observations.with_columns(site.observations["power_kw"] * (1 - n / 10))
            site.upload(
                api, weather=n == 3, asset_id=turbine, parent_id="farm", telemetry_delay=f"PT{n // 2}H"
            )
            api.fit(turbine, ["auto", "power_curve"][n % 2], train_end=stamp(19))
        api.ok("PUT", "/v1/assets/t1/availability/a", json={"start": stamp(20), "available_kw": 900})
        api.ok(
            "PUT", "/v1/assets/farm/availability/b", json={"start": stamp(20, hours=4), "export_cap_kw": 3000}
        )
        synthetic(days=24).upload(api, weather=False, asset_id="elsewhere")
        live.workers.pop().__exit__()
        yield live


@pytest.fixture
def live(_farm, monkeypatch):
    """With a run due for each asset of the farm."""
    with _farm.database.begin() as connection:
        connection.execute(text("TRUNCATE forecasts, schedules, webhooks CASCADE"))
    _farm.set_clock(at(20))
    for asset in FAMILY:
        _farm.api.ok("PUT", f"/v1/assets/{asset}/schedules/hourly", json=HOURLY)
    _farm.set_clock(at(20, hours=1))
    monkeypatch.setattr(schedule_runs.clock, "now", lambda: _farm.now)
    monkeypatch.setattr(schedule_runs, "_LONGEST_TOGETHER_S", 600)
    return _farm


def issued(live):
    return sorted(one["asset_id"] for one in live.api.ok("GET", "/v1/forecasts")["items"])


def errors(live):
    return {
        one["asset_id"]: one["error"] for one in live.api.ok("GET", "/v1/schedules")["items"] if one["error"]
    }


def test_each_forecast_equals_that_of_a_single_call(live):
    assert schedule_runs.run_next(live.database) and not schedule_runs.run_next(live.database)
    for asset in FAMILY:
        scheduled = live.api.ok("GET", f"/v1/assets/{asset}/forecasts/latest", params={"schedule": "hourly"})
        single = live.api.forecast(asset, 6)
        assert scheduled == single | {
            "id": scheduled["id"],
            "schedule": "hourly",
            "scheduled_for": single["origin"],
        }


def test_it_takes_only_the_farms_schedules_of_one_name_that_are_due(live):
    live.set_clock(at(20, hours=1, minutes=1))
    for asset, name in (("elsewhere", "hourly"), ("t0", "other"), ("t1", "hourly")):
        cron = "30 * * * *" if asset == "t1" else "2 * * * *"
        live.api.ok("PUT", f"/v1/assets/{asset}/schedules/{name}", json=HOURLY | {"cron": cron})
    live.set_clock(at(20, hours=1, minutes=2))
    schedule_runs.run_next(live.database)
    assert issued(live) == ["farm", "t0", "t2", "t3"]


def test_the_farm_shares_its_reads_and_writes(live, monkeypatch):
    serving.outlook(
        live.database, ForecastIn(asset_id="farm", horizon_hours=24)
    )  # replays the members, once a day
    queries, execute = [], psycopg.Cursor.execute

    def counted(cursor, query, *args, **named):
        queries.append(str(query))
        return execute(cursor, query, *args, **named)

    monkeypatch.setattr(psycopg.Cursor, "execute", counted)
    schedule_runs.run_next(live.database)
    assert issued(live) == FAMILY
    for part in ("FROM forecasts", "FROM webhooks", "JOIN champions", "UPDATE schedules"):
        assert sum(part in query for query in queries) == 1, part
    for part in (
        "FROM weather AS w",
        "FROM observations WHERE asset_key = key AND time >=",
    ):
        assert 0 < sum(part in query for query in queries) <= 4, part  # one by one, at least eight


def test_a_read_that_fails_on_one_assets_rows_costs_only_that_asset(live, monkeypatch):
    rows = availability._SINCE.rows
    with live.database.begin() as connection:
        culprit = assets.get(connection, "t2").key

    def faulty(connection, keys, since):
        connection.execute(text("SELECT 1 / :n"), {"n": int(culprit not in keys)})
        return rows(connection, keys=keys, since=since)

    monkeypatch.setattr(availability._SINCE, "rows", faulty)
    schedule_runs.run_next(live.database)
    assert issued(live) == ["t0", "t1", "t3"] and list(errors(live)) == ["farm", "t2"]


@pytest.mark.parametrize("fault", ["in Python", "in a read", "in the write"])
def test_a_failure_costs_no_other_asset_its_forecast(live, monkeypatch, fault):
    compute = forecasting.compute

    def faulty(connection, asset, request, now):
        made = compute(connection, asset, request, now)
        if asset.id == "t1" and fault == "in Python":
            raise ZeroDivisionError
        if asset.id == "t1" and fault == "in a read":
            connection.execute(text("SELECT 1 / 0"))
        if asset.id == "t1":
            made.forecast.origin = None
        return made

    monkeypatch.setattr(forecasting, "compute", faulty)
    live.api.ok("PUT", "/v1/assets/t0/schedules/hourly", json=HOURLY | {"scenarios": 3})
    assert schedule_runs.run_next(live.database) and not schedule_runs.run_next(live.database)
    assert issued(live) == ["farm", "t0", "t2", "t3"] and list(errors(live)) == ["t1"]
    assert len(live.api.ok("GET", "/v1/assets/t0/forecasts/latest")["scenarios_kw"]) == 3
    monkeypatch.setattr(forecasting, "compute", compute)
    live.set_clock(at(20, hours=1, minutes=5))
    schedule_runs.run_next(live.database)
    assert issued(live) == FAMILY and errors(live) == {}


def test_a_worker_that_dies_leaves_the_whole_farm_due(live, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(schedule_runs.schedules, "move_on", lambda *_: exit())
        schedule_runs.run_next(live.database)
    assert issued(live) == []
    schedule_runs.run_next(live.database)
    assert issued(live) == FAMILY


def test_workers_that_share_a_farm_issue_each_run_once(live, monkeypatch):
    monkeypatch.setattr(schedule_runs, "MOST_ASSETS", 2)
    write, together = schedule_runs._write, threading.Barrier(3, timeout=60)
    monkeypatch.setattr(schedule_runs, "_write", lambda *args: (together.wait(), write(*args)))
    taking, take = threading.Lock(), schedule_runs._take

    def in_turn(*args):
        with taking:
            return take(*args)

    monkeypatch.setattr(schedule_runs, "_take", in_turn)
    workers = [threading.Thread(target=schedule_runs.run_next, args=[live.database]) for _ in range(3)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, workers))
    assert issued(live) == FAMILY and errors(live) == {}


def test_slow_runs_are_committed_without_waiting_for_the_rest(live, monkeypatch):
    monkeypatch.setattr(schedule_runs, "_LONGEST_TOGETHER_S", 0)
    for count in range(1, len(FAMILY) + 1):
        assert schedule_runs.run_next(live.database)
        assert len(issued(live)) == count
