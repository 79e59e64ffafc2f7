"""What one forecast asks of the database."""

from contextlib import closing

import numpy as np
import pytest
from psycopg import Cursor

from app.schemas.forecasts import ForecastIn
from app.services.data import measurements
from app.services.forecasts import forecasting, scenarios, serving
from app.store import assets
from app.store.data import arrays
from app.store.database import Database, driver
from models.types import DIRECTION, POWER, SPEED
from tests.support.synthetic import at, stamp, synthetic


@pytest.fixture(scope="module")
def farm(api):
    farm = api.asset(kind="farm", capacity_kw=4000, resolution="PT1H")
    site = synthetic(days=12)
    site.observations = site.observations.with_columns(**{DIRECTION: 90.0})
    api.upload(farm, "nwp", site.weather, source="nwp", delay="PT4H")
    for _ in range(2):
        site.upload(api, weather=False, parent_id=farm)
    api.fit(farm, "power_curve", train_end=stamp(9))
    return farm


@pytest.fixture
def connection(service):
    database = Database(service.settings["database_url"])
    with database.begin() as connection:
        yield connection
    database.close()


def test_each_query_runs_once_a_forecast_and_keeps_its_plan(farm, connection):
    for hour in range(20):
        request = ForecastIn(asset_id=farm, horizon_hours=6, origin=at(10, hours=hour))
        forecasting.compute(connection, assets.get(connection, farm), request, at(12))
    kept = "SELECT statement, generic_plans, custom_plans FROM pg_prepared_statements"
    queries = driver(connection).execute(kept).fetchall()
    assert 0 < len(queries) <= 8
    for statement, generic, custom in queries:
        assert generic + custom <= 20, statement
        assert generic or "string_agg" not in statement, statement


def test_rows_before_the_detail_have_only_power_and_wind_speed(farm, connection):
    key = assets.children(connection, assets.get(connection, farm))[0].key
    whole = arrays.observations(connection, [key], at(2), at(6))[key]
    lean = arrays.observations(connection, [key], at(2), at(6), detail_from=at(5))[key]
    for name in (POWER, SPEED):
        np.testing.assert_array_equal(lean.values[name], whole.values[name])
    np.testing.assert_array_equal(
        lean.values[DIRECTION], np.where(whole.time >= at(5).timestamp(), 90, np.nan)
    )
    assert np.isfinite(lean.values[DIRECTION]).any()


def test_a_family_that_is_summed_as_it_arrives_gets_the_same_forecast(farm, connection, monkeypatch):
    def points():
        request = ForecastIn(asset_id=farm, horizon_hours=6, origin=at(10))
        return forecasting.compute(connection, assets.get(connection, farm), request, at(12)).forecast.points

    whole = points()
    monkeypatch.setattr(measurements, "_WORTH_STREAMING", 2)
    monkeypatch.setattr(measurements, "_recent_observations", None)
    assert points() == whole


def test_a_failure_among_arriving_rows_leaves_the_transaction_usable(farm, connection):
    keys = [assets.children(connection, assets.get(connection, farm))[0].key] * 500
    arriving = arrays.arriving_observations(connection, keys, at(0), at(12), (POWER,), None)
    with pytest.raises(RuntimeError), arriving as stream:
        raise RuntimeError(len(next(stream)))
    assert assets.get(connection, farm)


def test_a_plain_forecast_is_four_statements_and_sees_each_change_at_once(api, service, monkeypatch):
    farm = api.asset(kind="farm", capacity_kw=2000, resolution="PT1H")
    site = synthetic(days=12)
    api.upload(farm, "nwp", site.weather, source="nwp", delay="PT4H")
    turbine = site.upload(api, weather=False, parent_id=farm)
    first, second = (api.fit(turbine, name, train_end=stamp(9)) for name in ("power_curve", "climatology"))
    request, statements, execute = (
        ForecastIn(asset_id=turbine, horizon_hours=3, origin=at(10)),
        [],
        Cursor.execute,
    )

    def noted(cursor, *given, **named):
        statements.append(cursor.connection.autocommit)
        return execute(cursor, *given, **named)

    with closing(Database(service.settings["database_url"])) as database:
        serving.serve(database, request)
        with monkeypatch.context() as patched:
            patched.setattr(Cursor, "execute", noted)
            before, _ = serving.serve(database, request)
        api.ok("PUT", f"/v1/assets/{turbine}/champions/3", json={"model_version_id": second["id"]})
        cap = {"start": stamp(10), "export_cap_kw": 5, "known_at": stamp(9)}
        api.ok("PUT", f"/v1/assets/{farm}/availability/cap", json=cap)
        after, _ = serving.serve(database, request)
    assert statements == [True] * 4
    assert [str(one.model_version_id) for one in (before, after)] == [first["id"], second["id"]]
    assert before.input_ages.weather_minutes["nwp"] and not before.limits
    assert max(point.power_kw for point in after.points) <= 5


def test_a_forecast_is_not_archived_without_its_paths(api, farm, service, monkeypatch):
    def fail(*given):
        raise RuntimeError

    monkeypatch.setattr(scenarios, "archive", fail)
    with closing(Database(service.settings["database_url"])) as database, pytest.raises(RuntimeError):
        serving.serve(database, ForecastIn(asset_id=farm, horizon_hours=3, origin=at(10), scenarios=2))
    assert not api.ok("GET", "/v1/forecasts", params={"asset_id": farm})["items"]
