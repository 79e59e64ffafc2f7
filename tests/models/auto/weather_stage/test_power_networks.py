import numpy as np
import pytest
from scipy.special import expit

from models.auto.weather_stage.power_networks import LEVELS, PowerNetworks
from models.types import no_progress

NAMES = [
    "wind_speed:smooth", "wind_direction:sine", "wind_direction:cosine", "wind_direction:east+3h",
    "wind_direction:north+3h", "ensemble_spread:now",
]  # fmt: skip
ROWS = 6000


def predicted(index, angle, spread, power, steady):
    inputs = np.c_[8 + 2 * index, np.sin(angle), np.cos(angle), np.zeros((ROWS, 2)), spread]
    indices, steady = np.tile(index, (4, 1)), np.tile(steady, (4, 1))
    networks = PowerNetworks.fit(inputs, NAMES, indices, power, steady, np.arange(ROWS) % 4, 0.5, no_progress)
    return PowerNetworks.restore(networks.dump()).predict(inputs, index)


def test_its_quantiles_follow_an_input_that_says_how_sure_the_wind_is():
    rng = np.random.default_rng(0)
    index, unsure = rng.normal(0, 1, ROWS), rng.random(ROWS) < 0.5
    power = expit(index + rng.normal(0, np.where(unsure, 1.2, 0.3)))
    # The mean's target has none of these errors, so the quantiles must learn them from the power itself.
    below = power[:, None] < predicted(index, np.zeros(ROWS), unsure, power, expit(index))[:, 1:]
    for rows in (unsure, ~unsure):
        assert below[rows].mean(axis=0) == pytest.approx(LEVELS, abs=0.07)


def test_its_mean_finds_the_wake_in_a_narrow_sector():
    rng = np.random.default_rng(0)
    index, degrees = rng.normal(0, 1, ROWS), rng.uniform(0, 360, ROWS)
    power = expit(index - (np.abs(degrees - 200) < 20))
    lost = expit(index) - predicted(index, np.radians(degrees), np.zeros(ROWS), power, power)[:, 0]
    assert lost[np.abs(degrees - 200) < 10].mean() == pytest.approx(0.2, abs=0.03)
    assert lost[np.abs(np.abs(degrees - 200) - 40) < 5].mean() == pytest.approx(0, abs=0.015)
