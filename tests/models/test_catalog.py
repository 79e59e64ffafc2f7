"""The invariants of `Model`, for every model in the catalog, on 10-minute data with gaps."""

import json
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest

from models import storage
from models.catalog import CATALOG, build
from models.forecaster import Forecaster
from models.plant.observations import Observations
from tests.support.synthetic import CAPACITY_KW, at, seconds, synthetic

LEVELS = (0.05, 0.1, 0.5, 0.9)
STEPS = 36
DELAY = timedelta(minutes=15)
ORIGINS = seconds(20) + np.arange(40) * 4380
SITE = synthetic(days=24, minutes=10, gaps=0.01)
HISTORY = SITE.history(DELAY.seconds)


VARIANTS = [
    ("markov", {"variant": 2, "order": 2, "fill_from_neighbours": True}),
    ("markov", {"variant": 4}),
    ("markov", {"variant": 5}),
    ("mycielski", {"tolerance_kw": 30, "max_length": 100}),
    ("gwppt", {"lower_pct": 2, "upper_pct": 90}),
    ("var", {"order": 30}),
    ("arima", {"p": 2, "d": 0, "q": 0}),
    ("exp_smoothing", {"kind": "triple", "damping": 0.9}),
    ("rsm", {"order": 2}),
    ("m_cop", {"form": "plain", "window_hours": 120}),
    ("m_hur", {"samples": 60}),
    ("combination", {"members": ["markov", "m_co", "persistence"], "allow_negative_weights": True}),
]
CASES = [*((name, {}) for name in CATALOG), *VARIANTS]


def fit(name, params, history):
    return Forecaster.fit(name, params, history.until(seconds(20)), STEPS)


def assert_same(first, second, rows=slice(None), steps=slice(None), levels=slice(None)):
    np.testing.assert_allclose(first.power_kw, second.power_kw[rows, steps], atol=1e-4)
    np.testing.assert_allclose(first.quantiles_kw, second.quantiles_kw[rows, steps, levels], atol=1e-4)


@pytest.fixture(scope="module", params=CASES, ids=lambda case: "-".join([case[0], *case[1]]))
def fitted(request):
    forecaster = fit(*request.param, HISTORY)
    return forecaster, forecaster.predict(HISTORY, ORIGINS, STEPS, LEVELS)


def test_forecasts_are_in_bounds_and_quantiles_in_order(fitted):
    _, forecast = fitted
    for values in (forecast.power_kw, forecast.quantiles_kw):
        assert ((values >= 0) & (values <= CAPACITY_KW)).all()
    assert (np.diff(forecast.quantiles_kw) >= 0).all()
    assert np.diff(forecast.quantiles_kw[..., [0, -1]]).mean() > 0.02 * CAPACITY_KW


def test_the_model_mostly_answers_by_itself(fitted):
    assert (fitted[1].answered_by == 0).mean() > 0.8


def test_saving_and_loading_changes_nothing(fitted):
    forecaster, forecast = fitted
    loaded = storage.load(storage.save(forecaster))
    again = loaded.predict(HISTORY, ORIGINS, STEPS, LEVELS)
    np.testing.assert_array_equal(again.power_kw, forecast.power_kw)
    np.testing.assert_array_equal(again.quantiles_kw, forecast.quantiles_kw)
    assert (loaded.sources, loaded.lookback_s) == (forecaster.sources, forecaster.lookback_s)


def test_what_it_learned_is_plain_json_and_survives_storage(fitted):
    learned = fitted[0].chain[0].model.learned()
    assert json.loads(json.dumps(learned, allow_nan=False)) == learned
    assert storage.load(storage.save(fitted[0])).chain[0].model.learned() == learned


def test_a_point_does_not_depend_on_the_rest_of_the_call(fitted):
    forecaster, forecast = fitted
    alone = forecaster.predict(HISTORY, ORIGINS[17:18], 5, LEVELS[1:3])
    assert_same(alone, forecast, slice(17, 18), slice(5), slice(1, 3))


def test_nothing_before_the_lookback_is_read(fitted):
    forecaster, forecast = fitted
    origin = int(ORIGINS[-1])
    recent = HISTORY.until(origin, start=origin - forecaster.lookback_s - 3 * 3600)
    assert_same(forecaster.predict(recent, ORIGINS[-1:], STEPS, LEVELS), forecast, slice(-1, None))


def test_only_the_variables_that_it_names_are_read(fitted):
    forecaster, forecast = fitted
    rows = HISTORY.until(seconds(400)).rows()
    named = Observations.of(rows.time, {name: rows.values[name] for name in forecaster.measured})
    assert_same(forecaster.predict(HISTORY.with_rows(named), ORIGINS, STEPS, LEVELS), forecast, slice(None))


def test_another_future_changes_neither_the_fit_nor_the_forecast(fitted):
    forecaster, forecast = fitted
    other = SITE.with_future_of(synthetic(days=24, minutes=10, seed=1), at(20), DELAY).history(DELAY.seconds)
    refitted = fit(forecaster.names[0], forecaster.chain[0].model.params.model_dump(), other)
    assert storage.save(refitted) == storage.save(forecaster)
    assert_same(refitted.predict(other, ORIGINS[:1], STEPS, LEVELS), forecast, slice(1))


def test_there_is_an_answer_with_no_recent_input_at_all(fitted):
    forecast = fitted[0].predict(HISTORY, np.array([seconds(400)]), STEPS, LEVELS)
    assert np.isfinite(forecast.power_kw).all() and np.isfinite(forecast.quantiles_kw).all()


def test_no_model_is_another_under_a_new_name():
    view = HISTORY.until(seconds(6))
    forecasts = {}
    for name in CATALOG.keys() - {"auto"}:
        model = build(name, {}, 6)
        model.fit(view)
        forecasts[name] = model.predict(HISTORY, ORIGINS, 6).power_kw
    for first, second in combinations(forecasts, 2):
        assert np.nanmax(np.abs(forecasts[first] - forecasts[second])) > 0.1, (first, second)
