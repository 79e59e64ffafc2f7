import numpy as np
import pytest

from models.auto.weather_stage.relative_winds import RelativeWinds
from tests.models.auto.sites import SITE, blurred, fit, forecast, with_sources


def test_other_winds_become_their_excess_over_the_one_wind_and_their_angle_to_it():
    columns = {
        "wind_speed:smooth": [5, 9],
        "wind_direction:sine": [1, 0],
        "wind_direction:cosine": [0, 1],
        "wind_direction:east": [5, 0],
        "wind_direction:north": [0, 9],
        "wind_speed_around:+1h": [7, 7],
        "gfs@10m:speed": [2.5, 4.5],
        "gfs@10m:east": [4.5, 4.5],
        "gfs@10m:north": [0, 0],
        "temperature:now": [3, 4],
    }
    inputs = np.array(list(columns.values()), float).T
    found = dict(zip(columns, RelativeWinds.fit(inputs, list(columns))(inputs).T.tolist(), strict=True))
    assert found == columns | {
        "wind_speed_around:+1h": pytest.approx([2 / 8, -2 / 12]),
        "gfs@10m:speed": [0, 0],
        "gfs@10m:east": [0, 0.9],
        "gfs@10m:north": [0.9, 0],
    }


def test_a_source_may_be_named_like_a_feature():
    plain, odd = (
        with_sources(**{first: SITE.weather, second: blurred(0, 1)})
        for first, second in (("a", "b"), ("east", "north:east"))
    )
    np.testing.assert_allclose(*(forecast(fit(one, 15), one).power_kw for one in (plain, odd)))
