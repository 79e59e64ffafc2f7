"""Numbers cut to a count of significant digits, and the whole numbers that stand for them.

The last digits of a computed power are noise, which no compression can shorten. Forecasts are served without them,
so that the archive holds exactly what was served in little room.
"""

import numpy as np

from models.types import Floats, Ints

SERVED = 12
"""Far more than any model knows, and enough for sums to agree to a milliwatt."""

_MOST_DECIMALS = 16
_SCALES = np.array([float(10**decimals) for decimals in range(_MOST_DECIMALS, -1, -1)])
"""By decade. Each is exact, so that a division by it gives the nearest float to the decimal number."""

_POWERS = np.concatenate([1 / _SCALES[1:], _SCALES[-2::-1]])
"""Of ten, from where a single digit leaves its lowest decade."""


def _rounded_down(values: Floats, digits: int | Ints) -> tuple[Floats, Ints]:
    """The digits of each value as a whole number, and its decade."""
    values = np.fmin(np.fmax(values, 0), 10**digits - 1)
    decade = np.maximum(_POWERS.searchsorted(values, side="right") - (digits - 1), 0)
    scale = _SCALES[decade]
    nearest = np.rint(values * scale)
    return nearest - (nearest / scale > values), decade


def to_codes(values: Floats, digits: int | Ints) -> Ints:
    """Counts the numbers of that many digits from zero up to each value, so near values have near codes.

    A value that is negative, too large or no number gets a code that does not lead back to it.
    """
    whole, decade = _rounded_down(values, digits)
    return np.asarray(whole.astype(np.int64) + 9 * 10 ** (digits - 1) * decade)


def from_codes(codes: Ints, digits: int | Ints) -> Floats:
    first = 10 ** (digits - 1)
    decade = np.maximum((codes - first) // (9 * first), 0)
    return np.asarray((codes - 9 * first * decade) / _SCALES[decade])


def cut(values: Floats, digits: int = SERVED) -> Floats:
    """Rounds down, so that no value passes a limit or another value. One that is short enough stays as it is."""
    whole, decade = _rounded_down(values, digits)
    return np.where((values > 0) & (values < 10**digits), whole / _SCALES[decade], values)
