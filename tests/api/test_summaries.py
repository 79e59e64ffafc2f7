"""A farm's reports come from kept summaries, and are what its rows give after every kind of change."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import psycopg
import pytest

from app.jobs.tasks import reports
from app.problems import Problem
from app.schemas.quality import Findings, QualityQuery
from app.services.data import histories
from app.services.reports import (
    family_reads,
    measured_power,
    member_findings,
    preparation,
    quality,
    weekly_sums,
)
from app.services.reports.weekly_sums import FamilySums
from app.store import assets
from app.store.data import arrays, summaries
from app.store.database import Database
from benchmarks.harness.service import Service
from tests.support.checks import eventually

START, DAYS = datetime(2024, 1, 1, tzinfo=UTC), 24


def at(day):
    return START + timedelta(days=day)


def wind(times):
    hours = times.dt.epoch("s").to_numpy() / 3600
    return 7.5 + 3 * np.sin(hours / 7.3) + 2 * np.sin(hours / 2.9)


def scada(first, end, seed=0, share=1.0):
    times = pl.datetime_range(at(first), at(end), "10m", closed="left", eager=True)
    speed = wind(times) + np.random.default_rng(seed).normal(0, 0.2, len(times))
    power = share * 2000 * np.clip((speed - 2) / 10, 0, 1) ** 3
    return pl.DataFrame({"time": times, "power_kw": power, "wind_speed_ms": speed})


def send_weather(api, asset, shift_hours):
    times = pl.datetime_range(START, at(DAYS), "1h", eager=True)
    rows = {"valid_at": times + timedelta(hours=shift_hours), "height_m": 100, "wind_speed_ms": wind(times)}
    return api.upload(asset, "nwp", pl.DataFrame(rows), source="era5", hindsight=True)


@pytest.fixture
def database(service):
    database = Database(service.settings["database_url"])
    yield database
    database.close()


def new_farm(api, **fields):
    farm = api.asset(kind="farm", capacity_kw=6000, **fields)
    turbines = sorted(api.asset(parent_id=farm) for _ in range(3))
    for seed, turbine in enumerate(turbines):
        rows = scada(0.25, DAYS - seed, seed)
        api.upload(
            turbine, "observations", rows.filter(~pl.col("time").is_between(at(5 + seed), at(5.5 + seed)))
        )
    send_weather(api, farm, 0)
    return farm, turbines


def findings(report):
    return report.model_dump(include=set(Findings.model_fields))


def assert_as_its_rows_give(database, farm, query=None):
    start, end = at(1) + timedelta(minutes=25), at(DAYS - 1) + timedelta(minutes=25)
    with summaries.snapshot(database) as kept:
        asset = assets.get(kept.connection, farm)
        summed = FamilySums(kept, assets.family(kept.connection, asset), start).rows(start, end)
        _, rows = histories.load_observations(kept.connection, asset, start, end)
    for name in ("time", "curtailed", "estimated"):
        np.testing.assert_array_equal(getattr(summed, name), getattr(rows, name))
    for name, column in rows.values.items():
        np.testing.assert_allclose(summed.values[name], column, rtol=1e-12)
    report = quality.report(database, farm, query or QualityQuery())
    for member in report.members:
        alone = quality.report(database, member.asset_id, QualityQuery(start=report.start, end=report.end))
        assert findings(member) == findings(alone)
    return report


def test_summaries_follow_every_change(api, database):
    farm, turbines = new_farm(api, resolution="PT1H")
    outage = f"/v1/assets/{turbines[0]}/availability/service"
    down = {
        "start": at(4).isoformat(),
        "end": at(6).isoformat(),
        "available_kw": 0,
        "known_at": START.isoformat(),
    }
    sent = []
    changes = [
        lambda: sent.append(api.upload(turbines[0], "observations", scada(9, 10, share=0))),
        lambda: api.ok("DELETE", f"/v1/imports/{sent[0]['import_id']}"),
        lambda: api.upload(turbines[1], "observations", scada(DAYS, DAYS + 1)),
        lambda: api.ok("PUT", outage, json=down),
        lambda: api.ok("PATCH", f"/v1/assets/{turbines[1]}", json={"capacity_kw": 1000}),
        lambda: api.ok("PATCH", f"/v1/assets/{turbines[1]}", json={"commissioned_at": at(3).isoformat()}),
        lambda: api.ok("PATCH", f"/v1/assets/{turbines[2]}", json={"parent_id": None}),
        lambda: api.upload(farm, "observations", scada(12, 14, share=2).gather_every(6)),
        lambda: send_weather(api, turbines[0], 3),
    ]
    before = assert_as_its_rows_give(database, farm)
    for change in changes:
        change()
        after = assert_as_its_rows_give(database, farm)
        assert after != before
        before = after
    for end in (12, 15, DAYS + 5):
        assert_as_its_rows_give(database, farm, QualityQuery(start=at(4), end=at(end)))


@pytest.fixture
def rows_read(monkeypatch):
    """A list of the number of rows in each read of observations."""
    counts, read = [], arrays.observations

    def counting(*arguments):
        found = read(*arguments)
        counts.append(sum(map(len, found.values())))
        return found

    monkeypatch.setattr(arrays, "observations", counting)
    return counts


def test_only_the_week_and_the_turbine_that_changed_are_read_again(api, database, rows_read):
    farm, turbines = new_farm(api)

    def rows_for_reports():
        rows_read.clear()
        measured_power.series(database, farm, None, None, None, 100)
        quality.report(database, farm, QualityQuery())
        return sum(rows_read)

    stored = sum(len(scada(0.25, DAYS - seed)) - 73 for seed in range(3))
    assert rows_for_reports() == 2 * stored  # once for each report
    assert rows_for_reports() == 0
    api.upload(turbines[0], "observations", scada(12, 12.125, share=0.5))
    assert rows_for_reports() == 2 * 3 * 7 * 144 + len(scada(0.25, DAYS)) - 73


@pytest.mark.parametrize("rows_at_once", [3000, 320_000])
def test_a_history_read_in_parts_gives_the_same(api, database, monkeypatch, rows_at_once):
    monkeypatch.setattr(family_reads, "_ROWS_A_QUERY", 1)
    monkeypatch.setattr(weekly_sums, "_ROWS_AT_ONCE", rows_at_once)
    assert len(assert_as_its_rows_give(database, new_farm(api)[0]).members) == 3


def test_members_are_judged_over_the_span_of_a_meter_that_leaves_them_out(api, database):
    portfolio = api.asset(kind="portfolio", capacity_kw=6000)
    farm, turbines = new_farm(api, parent_id=portfolio)
    api.ok("PATCH", f"/v1/assets/{turbines[0]}", json={"telemetry_delay": "PT2H"})
    api.upload(farm, "observations", scada(3, 15, share=3))
    for asset in (farm, portfolio):
        report = assert_as_its_rows_give(database, asset)
        assert (report.start, report.end, report.members[0].intervals) == (at(3), at(15), 12 * 144)


def test_a_large_farms_findings_stand_under_live_rows_but_not_under_corrections(api, database, monkeypatch):
    monkeypatch.setattr(member_findings, "LARGE_FROM_ROWS", 1000)
    farm, turbines = new_farm(api)
    first = assert_as_its_rows_give(database, farm).members[0]
    api.upload(turbines[0], "observations", scada(DAYS - 1, DAYS + 1, share=0))
    extended = quality.report(database, farm, QualityQuery()).members[0]
    alone = quality.report(database, turbines[0], QualityQuery())
    assert (extended.intervals, extended.measured) == (alone.intervals, first.measured + 144)
    assert extended.counts.stop == pytest.approx(alone.counts.stop, abs=3) and alone.counts.stop > 200
    assert extended.clock == first.clock != alone.clock
    api.upload(turbines[0], "observations", scada(9, 10, share=0))
    corrected = quality.report(database, farm, QualityQuery()).members[0]
    assert findings(corrected) == findings(quality.report(database, turbines[0], QualityQuery()))


def test_after_any_change_to_a_large_farms_history_no_caller_reads_it(database_url, monkeypatch, rows_read):
    with (
        Service(database_url=database_url, workers=0) as service,
        closing(Database(database_url)) as database,
    ):
        api, (farm, turbines) = service.api, new_farm(service.api)

        def prepared():
            with database.begin() as connection:
                preparation.queue_changed_farms(connection)
                queued = (
                    connection.exec_driver_sql("DELETE FROM procrastinate_jobs RETURNING args")
                    .scalars()
                    .all()
                )
            for arguments in queued:
                preparation.prepare(database, **arguments)
            return len(queued)

        def rows_for_reports():
            rows_read.clear()
            measured_power.series(database, farm, None, None, None, 100)
            quality.report(database, farm, QualityQuery())
            return sum(rows_read)

        assert prepared() == 0
        monkeypatch.setattr(member_findings, "LARGE_FROM_ROWS", 1000)
        down = {"start": at(4).isoformat(), "end": at(6).isoformat(), "available_kw": 0}
        changes = [
            lambda: None,
            lambda: monkeypatch.setattr(summaries, "__version__", "next"),
            lambda: api.ok("PATCH", f"/v1/assets/{turbines[1]}", json={"capacity_kw": 1000}),
            lambda: api.ok("PATCH", f"/v1/assets/{turbines[1]}", json={"hub_height_m": 120}),
            lambda: api.ok("PATCH", f"/v1/assets/{turbines[2]}", json={"parent_id": None}),
            lambda: api.ok("PUT", f"/v1/assets/{turbines[0]}/availability/service", json=down),
            lambda: api.upload(turbines[0], "observations", scada(9, 10, share=0)),
            lambda: send_weather(api, farm, 3),
            lambda: api.upload(turbines[0], "observations", scada(DAYS, DAYS + 0.5)),
        ]
        for change in changes:
            change()
            assert (prepared(), prepared(), rows_for_reports()) == (1, 0, 0)
        api.upload(turbines[0], "observations", scada(DAYS + 0.5, DAYS + 0.6))
        assert prepared() == 0

        # Under live rows the worker renews the findings before they lapse.
        api.upload(turbines[0], "observations", scada(DAYS + 24, DAYS + 25))
        assert prepared() == 1
        api.upload(turbines[0], "observations", scada(DAYS + 35, DAYS + 36))
        judged_whole = []
        monkeypatch.setattr(member_findings._Member, "keep_whole", lambda *given: judged_whole.append(given))
        assert rows_for_reports() and not judged_whole


def test_a_worker_prepares_a_large_farms_reports(api, service):
    farm = api.asset(kind="farm", capacity_kw=8000)
    turbines = [api.asset(parent_id=farm) for _ in range(4)]
    api.upload(
        turbines[0], "observations", pl.concat([scada(-3500, -3499), scada(0, 9)])
    )  # the span makes it large
    with psycopg.connect(service.settings["database_url"], autocommit=True) as connection:
        connection.execute("UPDATE chores SET attempt_at = now() WHERE name = 'summaries'")
        hasten = "UPDATE procrastinate_jobs SET scheduled_at = now() WHERE args->>'asset_id' = %s"
        eventually(lambda: connection.execute(hasten, [farm]).rowcount == 1)
        kept = "SELECT FROM summaries JOIN assets ON key = asset_key WHERE parent_id = %s"
        eventually(lambda: connection.execute(kept, [farm]).rowcount == 4)


def test_preparing_passes_over_a_deleted_farm_but_no_other_problem(database, monkeypatch):
    monkeypatch.setattr(reports, "database_of", lambda context: database)
    reports.prepare_reports(None, "deleted")

    def refuse(*given):
        raise Problem("The span has too many periods.", "Give a shorter one.")

    monkeypatch.setattr(preparation, "prepare", refuse)
    with pytest.raises(Problem):
        reports.prepare_reports(None, "any")
