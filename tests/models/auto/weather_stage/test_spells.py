import numpy as np
import pytest

from models.auto.learners.folds import Folds
from models.auto.weather_stage import blend
from models.auto.weather_stage.spells import without_spells
from models.types import HOUR, no_progress

HOURS, CURVE, ALL = np.arange(200) * HOUR, np.full(200, 0.5), np.ones(200, bool)


def test_an_error_that_lasts_for_hours_is_more_than_halved_and_one_of_an_hour_stays():
    power = CURVE + 0.2 * ((np.arange(200) < 60) | (np.arange(200) == 150))
    left = without_spells(power, CURVE, HOURS, ALL) - CURVE
    assert left[[30, 100, 150]] == pytest.approx([0.089, 0, 0.189], abs=0.001)


def test_the_hours_that_a_fit_leaves_out_do_not_reach_its_target():
    seen = np.arange(200) < 100
    assert (without_spells(CURVE + 0.3 * ~seen, CURVE, HOURS, seen)[seen] == 0.5).all()


def test_the_blend_learns_less_by_heart_from_errors_that_come_in_spells(monkeypatch):
    rng, hours = np.random.default_rng(0), np.arange(3000) * HOUR

    def slow(columns):
        return np.column_stack(
            [np.convolve(rng.normal(size=3011), np.ones(12), "valid") for _ in range(columns)]
        )

    names = [
        "wind_speed:smooth",
        "wind_direction:sine",
        "wind_direction:cosine",
        "a:east",
        "a:north",
        "b:x",
        "c:x",
    ]
    inputs, later = (slow(7) / 12**0.5 + np.eye(7)[0] * 8 for _ in range(2))
    power = 1 / (1 + np.exp(8 - inputs[:, 0] + slow(1)[:, 0] / 5))

    def astray():
        fitted = blend.Blend.fit(inputs, names, 0, power, hours, Folds.of(hours), no_progress)
        return np.std(fitted.mean(fitted.predict(later)) - 1 / (1 + np.exp(0.91 * (8 - later[:, 0]))))

    with_it = astray()
    monkeypatch.setattr(blend, "without_spells", lambda power, *_: power)
    assert with_it < 0.92 * astray()
