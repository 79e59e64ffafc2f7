"""Interpolation weights for tables indexed by distance from the newest measurement, or by forecast power."""

import numpy as np

from models.auto.correction_stage.points import FAR_H
from models.types import Floats

KNOTS_H = np.array([1 / 12, 1 / 6, 1 / 3, 0.5, 1, 2, 3, 5, 8, 14, 24, 48, FAR_H])
_LOG_KNOTS_H = np.log(KNOTS_H)
POWER_KNOTS = np.array([0.02, 0.08, 0.2, 0.4, 0.65, 0.85, 0.95])


def shares(values: Floats, knots: Floats) -> Floats:
    """(rows, knots): each value's shares of the two knots around it."""
    places = np.arange(len(knots), dtype=np.float64)
    return np.asarray(np.maximum(1 - np.abs(np.interp(values, knots, places)[:, None] - places), 0))


def weights(distance_h: Floats) -> Floats:
    """(rows, `KNOTS_H`): each row's shares of the two knots around it."""
    return shares(np.log(distance_h), _LOG_KNOTS_H)


def power_weights(power: Floats) -> Floats:
    """(rows, `POWER_KNOTS`): each row's shares of the two knots around its power."""
    return shares(power, POWER_KNOTS)


def filled(table: Floats, support: Floats, default: float) -> Floats:
    """Fills the knots of a table (knots, ...) that have no `support` from the nearest knot that has some."""
    have = np.flatnonzero(support > 0)
    if not len(have):
        return np.full(table.shape, default)
    return np.asarray(table[have[np.abs(np.arange(len(table))[:, None] - have).argmin(axis=1)]])
