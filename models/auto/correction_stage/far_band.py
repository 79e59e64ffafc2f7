"""Far from the newest measurement, averages the networks' quantiles with two other estimates that err differently.

One is a table of past errors by the level of the forecast. The other is the blend's band, which saw all the weather.
"""

import numpy as np

from models.auto.correction_stage import knots
from models.auto.correction_stage.points import Points
from models.auto.weather_stage.first_guess import BAND
from models.auto.weather_stage.power_networks import LEVELS
from models.types import Floats
from models.uncertainty.quantiles import GRID

_KNOTS = np.array([0, 0.01, 0.03, 0.06, 0.1, 0.16, 0.24, 0.34, 0.46, 0.58, 0.7, 0.8, 0.87, 0.92, 0.96, 1])
"""Levels of the forecast. They crowd at standstill and full power, where the errors change shape fastest."""

_HALF_TRUST_HOURS = 15
_BEYOND = 0.01  # power on a bound counts as this far past it, so that an average can lie on the bound too
_FAR_LOG_H = np.log([1, 8])
_TABLE_SHARE, _BLEND_SHARE = 0.4, 0.2
_BLEND_STRETCH = 1.3  # the blend learns from normal operation without drift, so its band is too narrow
_AT_LEVELS, _TO_GRID = np.searchsorted(GRID, LEVELS), knots.shares(GRID, LEVELS).T


def _far(points: Points) -> Floats:
    return np.asarray(np.interp(np.log(points.distance_h), _FAR_LOG_H, [0, 1]))[:, None]


def fit_table(
    points: Points, power: Floats, centre: Floats, unit: Floats, hours: int, usual: Floats
) -> Floats:
    """(knots, `GRID`): the errors' quantiles at each level, in `unit`s. A rare level keeps near the `usual` ones."""
    errors = (power + _BEYOND * (power >= 1) - _BEYOND * (power <= 0) - centre) / unit
    order = np.argsort(errors)
    shares, errors = (knots.shares(centre, _KNOTS) * _far(points))[order], errors[order]
    table = np.tile(usual, (len(_KNOTS), 1))
    for knot, share in enumerate(shares.T):
        if len(rows := np.flatnonzero(share)):
            weight = share[rows]
            found = np.interp(GRID, (np.cumsum(weight) - weight / 2) / weight.sum(), errors[rows])
            seen_h = hours * weight.sum() / shares.sum()
            table[knot] += (found - usual) * seen_h / (seen_h + _HALF_TRUST_HOURS)
    return table


def averaged(offsets: Floats, table: Floats, points: Points, centre: Floats, unit: Floats) -> Floats:
    """`offsets` (rows, `GRID`) from the centre and the `table` are in `unit`s, and so is the result."""
    far = _far(points)
    offsets = offsets + _TABLE_SHARE * far * (knots.shares(centre, _KNOTS) @ table - offsets)
    if BAND[0] in points.names:
        band = np.column_stack([points.column(name) for name in BAND]) / unit[:, None]
        median = band[:, len(BAND) // 2, None]
        band = median + _BLEND_STRETCH * (band - median)
        offsets += _BLEND_SHARE * far * (band - offsets[:, _AT_LEVELS]) @ _TO_GRID
    return offsets
