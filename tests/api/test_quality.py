from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from tests.support.checks import problem
from tests.support.synthetic import Synthetic, at, stamp, synthetic

ROUTES = ("quality", "diagnostics", "power-curve", "wind-rose")
TIME, POWER = pl.col("time"), pl.col("power_kw")


def get(api, asset, route="quality", **query):
    return api.ok("GET", f"/v1/assets/{asset}/{route}", params=query)


def day(number):
    return TIME.is_between(at(number), at(number + 1), closed="left")


@pytest.fixture(scope="module")
def site():
    return synthetic(days=40)


@pytest.fixture(scope="module")
def faulty_rows(site):
    """A gap on day 3, a stop on day 6, a cap on day 9 and declared curtailment on day 12, in steady good wind."""
    windy = day(6) | day(9)
    return site.observations.filter(~day(3)).with_columns(
        wind_speed_ms=pl.when(windy).then(13 + TIME.dt.hour() / 10).otherwise("wind_speed_ms"),
        power_kw=pl.when(day(6)).then(0).when(day(9)).then(800 + TIME.dt.hour() % 2).otherwise(POWER),
        curtailed=day(12),
    )


@pytest.fixture(scope="module")
def faulty(api, site, faulty_rows):
    return Synthetic(faulty_rows, site.weather, 60).upload(api, power_curve=[[3, 0], [12, 2000]])


def test_planted_faults_are_counted_and_placed(api, faulty):
    report = get(api, faulty)
    assert (report["start"], report["end"]) == (stamp(), stamp(40))
    assert (report["intervals"], report["measured"], report["normal"]) == (960, 936, 864)
    assert report["counts"] == {
        "gap": 24,
        "frozen": 0,
        "stop": 24,
        "curtailed": 24,
        "derated": 24,
        "outlier": 0,
    }
    planted = {"gap": 3, "stop": 6, "derated": 9, "curtailed": 12}
    assert [(p["flag"], p["start"], p["end"]) for p in report["periods"]] == [
        (flag, stamp(number), stamp(number + 1)) for flag, number in planted.items()
    ]
    assert [p["lost_kwh"] for p in report["periods"][1:3]] == pytest.approx([24 * 2000, 24 * 1200], rel=0.02)
    assert [period["coverage_pct"] for period in report["coverage"]] == [100] * 3 + [0] + [100] * 36
    assert any("stopped in good wind" in warning for warning in report["warnings"])


def test_a_short_span_is_judged_by_the_rows_around_it(api, faulty):
    report = get(api, faulty, start=stamp(9), end=stamp(10))
    assert report["counts"]["derated"] == report["intervals"] == 24
    assert report["clock"]["suspect"] is None and "168 hours" in report["clock"]["reason"]


def test_a_span_beyond_the_rows_is_a_gap_but_the_future_is_not(api, faulty):
    report = get(api, faulty, start=stamp(39), end=stamp(42), step="week")
    assert report["counts"]["gap"] == 48 and report["periods"][0]["start"] == stamp(40)
    assert get(api, faulty, start="2190-01-01T00:00:00Z", end="2191-01-01T00:00:00Z")["intervals"] == 0


def test_a_farm_reports_its_turbines_and_names_the_one_with_a_wrong_clock(api, site):
    farm = api.asset(kind="farm", capacity_kw=8000, resolution="PT1H")
    api.upload(farm, "nwp", site.weather, source="nwp", delay="PT4H")
    late = site.observations.with_columns(time=TIME + timedelta(hours=1))
    silent = site.observations.head(720)
    turbines = [
        Synthetic(rows, site.weather, 60).upload(api, weather=False, parent_id=farm)
        for rows in (site.observations, site.observations, late, silent)
    ]
    report = get(api, farm, end=stamp(40))
    members = [next(one for one in report["members"] if one["asset_id"] == name) for name in turbines]
    assert [one["counts"]["gap"] for one in members] == [0, 0, 1, 240]
    assert report["estimated"] == 240  # the late turbine counts only from its first measurement
    assert [one["clock"]["suspect"] for one in members] == [False, False, True, False]
    assert members[2]["clock"]["seasons"][0]["shift_minutes"] == pytest.approx(-60, abs=10)
    assert [warning.split(":")[0] for warning in report["warnings"] if "clock" in warning] == [turbines[2]]


def test_a_missed_clock_change_is_named_as_such(api):
    site = synthetic(days=150)
    rows = site.observations.with_columns(time=TIME + pl.duration(hours=(at(91) <= TIME).cast(int)))
    (warning,) = get(api, Synthetic(rows, site.weather, 60).upload(api))["warnings"]
    assert "-60 minutes in summer" in warning and "daylight saving" in warning


def test_the_curve_leaves_out_flagged_rows_and_the_scatter_shows_them(api, faulty):
    reply = get(api, faulty, "power-curve", points=400, by_sector=True)
    for one in reply["bins"]:
        true = 2000 * np.clip((one["wind_speed_ms"] ** 3 - 27) / 1701, 0, 1)
        assert one["power_kw"] == pytest.approx(true, abs=40)
    assert (reply["n"], reply["n_normal"], len(reply["scatter"]), reply["source"]) == (936, 864, 400, None)
    assert [point["power_kw"] for point in reply["scatter"] if point["flags"] == ["stop"]] == [0] * 24
    assert reply["supplied"]["points"][1] == {"wind_speed_ms": 12, "power_kw": 2000}
    assert 240 in [sector["direction_deg"] for sector in reply["sectors"]]


def test_diagnostics_describe_the_rows_of_the_span(api, site, faulty):
    reply = get(api, faulty, "diagnostics", start=stamp(15))
    rows = site.observations.filter(at(15) <= TIME)
    assert reply["power_kw"]["statistics"]["mean"] == pytest.approx(rows["power_kw"].mean())
    assert reply["wind_speed_ms"]["hurst"]["memory"] == "persistent"
    assert reply["power_kw"]["adf"]["p_value"] is not None and reply["power_kw"]["kpss"]["statistic"] > 0
    pearson = rows.select(pl.corr("power_kw", "wind_speed_ms")).item()
    assert reply["wind_power_correlation"]["pearson"] == pytest.approx(pearson)
    assert 0.7 < reply["weather_power_correlation"][0]["pearson"] < pearson


def test_a_hurst_estimate_above_one_is_explained(api, site):
    rows = site.observations.head(64).select(
        "time", power_kw=pl.int_range(64) * 30.0 + 20 * (pl.int_range(64) % 2)
    )
    rows = rows.with_columns(wind_speed_ms=5.0 + pl.int_range(64) % 3)
    reply = get(api, Synthetic(rows, site.weather, 60).upload(api, weather=False), "diagnostics")
    assert reply["power_kw"]["hurst"]["exponent"] > 1 > reply["wind_speed_ms"]["hurst"]["exponent"]
    assert "The Hurst estimate of power_kw exceeds 1" in " ".join(reply["warnings"])


def test_without_an_anemometer_the_wind_comes_from_the_weather(api, site, faulty):
    blind = Synthetic(site.observations.select("time", "power_kw"), site.weather, 60).upload(api)
    assert get(api, blind, "power-curve")["source"] == "nwp"
    assert get(api, blind)["clock"]["variable"] == "power_kw"
    modelled, measured = (get(api, asset, "wind-rose", end=stamp(40)) for asset in (blind, faulty))
    assert (modelled["source"], modelled["height_m"], measured["source"]) == ("nwp", 100, None)
    assert modelled["roses"] == get(api, faulty, "wind-rose", source="nwp", end=stamp(40))["roses"]
    shares = [
        [sector["frequency_pct"] for sector in one["roses"][0]["sectors"]] for one in (modelled, measured)
    ]
    assert np.corrcoef(shares)[0, 1] > 0.95
    assert measured["roses"][2]["n"] == 0 and measured["roses"][2]["reason"]


@pytest.mark.parametrize(("count", "power"), [(0, 0), (1, 500), (3, 500), (300, 500), (300, 0)])
def test_empty_tiny_and_constant_data_give_nulls_with_a_reason(api, site, count, power):
    farm = api.asset(kind="farm", resolution="PT1H")
    turbine = api.asset(resolution="PT1H", parent_id=farm)
    api.upload(farm, "nwp", site.weather.head(2000), source="nwp", delay="PT4H")
    if count:
        rows = site.observations.head(count).select("time", power_kw=power, wind_speed_ms=8)
        api.upload(turbine, "observations", rows)
    for asset in (farm, turbine):
        replies = {route: get(api, asset, route) for route in ROUTES}
        assert replies["quality"]["measured"] == count
        assert replies["quality"]["clock"]["suspect"] is None and replies["quality"]["clock"]["reason"]
        for test, value in (
            ("hurst", "exponent"),
            ("adf", "p_value"),
            ("kpss", "p_value"),
            ("statistics", "skewness"),
        ):
            found = replies["diagnostics"]["power_kw"][test]
            assert found[value] is None and found["reason"]
        assert bool(replies["power-curve"]["bins"]) != bool(replies["power-curve"]["reason"])


def test_a_span_without_rows_or_weather_is_no_error(api, faulty):
    for span in ({"end": "1999-01-01T00:00:00Z"}, {"start": "2199-12-01T00:00:00Z"}):
        assert get(api, faulty, **span)["start"] is None
        assert get(api, faulty, "diagnostics", **span)["warnings"]
        assert get(api, faulty, "power-curve", source="nwp", **span)["reason"]
        assert get(api, faulty, "wind-rose", source="nwp", **span)["roses"][0]["reason"]


def test_bad_requests_name_their_cause(api, faulty):
    for route in ROUTES:
        path = f"/v1/assets/{faulty}/{route}"
        problem(api.get(f"/v1/assets/nowhere/{route}"), 404, "nowhere")
        problem(api.get(path, params={"start": stamp(2), "end": stamp(1)}), 422, "not before end")
        problem(api.get(path, params={"start": "2024-01-01T00:00:00"}), 422, "offset")
    problem(api.get(path, params={"source": "gfs"}), 422, "'gfs'", "nwp")
    wide = {"start": "1971-01-01T00:00:00Z", "step": "day"}
    problem(api.get(f"/v1/assets/{faulty}/quality", params=wide), 422, "longer step")


@pytest.mark.parametrize("earlier_kw", [1000, 4000])
def test_output_is_judged_by_the_capacity_of_its_time(api, site, faulty_rows, faulty, earlier_kw):
    """The same plant, but of another size for ten days, which hold its stop and its cap."""
    share = pl.when(TIME.lt(at(10))).then(earlier_kw / 2000).otherwise(1)
    resized = Synthetic(faulty_rows.with_columns(POWER * share), site.weather, 60).upload(
        api,
        power_curve=[[3, 0], [12, 2000]],
        earlier_capacities=[{"until": stamp(10), "capacity_kw": earlier_kw}],
    )
    report = get(api, resized)
    assert report["counts"] == get(api, faulty)["counts"]
    lost = [period["lost_kwh"] for period in report["periods"][1:3]]
    assert lost == pytest.approx([24 * earlier_kw, 24 * 0.6 * earlier_kw], rel=0.02)

    curve, usual = (get(api, asset, "power-curve") for asset in (resized, faulty))
    assert [one["power_kw"] for one in curve["bins"]] == pytest.approx(
        [one["power_kw"] for one in usual["bins"]]
    )
    assert "scaled to 2,000 kW" in curve["warnings"][0] and not usual["warnings"]

    backtest = api.backtest(resized, [], origins=[stamp(8), stamp(9)], exclude_curtailed=True)
    assert backtest["left_out"]["curtailed"] == 24
