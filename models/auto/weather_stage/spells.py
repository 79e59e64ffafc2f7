"""Takes part of the passing errors of the weather out of the power that the learners see.

A forecast is too high or too low for hours on end. Those hours look like many examples of one effect, and trees and
networks would learn it by heart. The hours around each one show how much of its error is such a spell.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from models.types import HOUR, Floats, Mask, Times

_SPELL_H = 4
_SHARE = 0.6


def without_spells(power: Floats, curve: Floats, hours: Times, seen: Mask) -> Floats:
    """Only the `seen` rows tell of a spell. Its size follows the curve's slope, as an error of the wind does."""
    hour, slope = (hours - hours.min()) // HOUR, np.sqrt(np.maximum(curve * (1 - curve), 0.01))
    error, size = (
        gaussian_filter1d(np.bincount(hour, x * slope * seen), _SPELL_H) for x in (power - curve, slope)
    )
    rows_per_hour = len(hour) / len(np.unique(hour))
    return np.asarray(power - _SHARE * slope * (error / (size + 0.02 * rows_per_hour))[hour])
