import numpy as np
import pytest
from scipy.special import ndtri

from models.auto.correction_stage import far_band
from models.auto.correction_stage.points import Points
from models.auto.weather_stage.first_guess import BAND
from models.uncertainty.quantiles import GRID, at_levels

NORMAL = ndtri(GRID)


def points(distance_h, **columns):
    inputs = np.tile(list(columns.values()), (len(distance_h), 1))
    return Points(np.asarray(distance_h, float), np.zeros(len(distance_h)), inputs, list(columns), 0)


def medians(table, at, centre):
    offsets = far_band.averaged(
        np.tile(NORMAL, (len(centre), 1)), table, at, np.array(centre), np.ones(len(centre))
    )
    return at_levels(offsets, (0.5,))[:, 0]


def test_the_band_takes_the_lean_of_past_errors_at_its_level_once_the_measurement_is_old():
    rng, centre = np.random.default_rng(0), np.repeat([0.34, 0.92], 4000)
    errors = np.r_[rng.normal(size=4000), 1 - rng.exponential(size=4000)]
    table = far_band.fit_table(points(np.full(8000, 24)), centre + errors / 100, centre, 0.01, 8000, NORMAL)
    found = medians(table, points([24, 1, 24, 24]), [0.92, 0.92, 0.34, 0.7])
    assert found == pytest.approx([0.4 * (1 - np.log(2)), 0, 0, 0], abs=0.03)


def test_a_level_seen_for_an_hour_hardly_moves_the_band():
    table = far_band.fit_table(points(np.full(10, 24)), np.full(10, 0.93), np.full(10, 0.92), 0.01, 1, NORMAL)
    assert medians(table, points([24]), [0.92]) < 0.05


def test_the_band_moves_towards_that_of_the_blend():
    at = points([24, 1], **dict(zip(BAND, 1 + ndtri([0.1, 0.3, 0.5, 0.7, 0.9]), strict=True)))
    table = far_band.fit_table(at, np.zeros(2), np.zeros(2), 1, 0, NORMAL)
    assert medians(table, at, [0.5, 0.5]) == pytest.approx([0.2, 0])
