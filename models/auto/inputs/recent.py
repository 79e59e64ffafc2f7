"""Features of the newest measurements at each origin: the first guess's errors, and how power is changing."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from models.auto.inputs.targets import STANDSTILL
from models.history import History
from models.plant.curve import Curve
from models.types import DIRECTION, HOUR, POWER, SPEED, TEMPERATURE, Floats, Ints, Times

MEMORIES_H = (0.5, 2, 8, 48)
_EVERY_MEMORY_H = (0.3, 0.5, 1, 2, 4, 6, 8, 24, 48)
_GOOD_WIND_MS = 6.0
_GOOD_POWER = 0.5
_WIND_GAP_LIMIT = 0.05  # beyond this the cause is a fault, which the next interval will not undo
_MOTION_H = 24


@dataclass(frozen=True)
class Lags:
    """(origins, n), newest first. Power is a share of capacity. Wind goes less far back than power."""

    middles: Times
    power: Floats
    speed: Floats
    direction: Floats
    temperature: Floats

    @classmethod
    def read(cls, history: History, origins: Times, hours: int) -> Self:
        site = history.site
        count = site.steps(hours)
        newest = history.newest_known(origins) + site.resolution_s // 2
        return cls(
            newest[:, None] - np.arange(count) * site.resolution_s,
            np.clip(history.lags(POWER, origins, count) / site.capacity_kw, 0, 1),
            history.lags(SPEED, origins, min(count, site.steps(_MOTION_H))),
            history.lags(DIRECTION, origins, min(count, site.steps(_MOTION_H))),
            history.lags(TEMPERATURE, origins, min(count, site.steps(_MOTION_H))),
        )

    def newest(self, count: int) -> "Lags":
        return Lags(*(values[:, :count] for values in vars(self).values()))


@cache
def _fading_weights(lags: int, step_h: float) -> Floats:
    return np.exp(np.arange(lags)[:, None] * -step_h / _EVERY_MEMORY_H)


def _fading_means(values: Floats, step_h: float) -> list[dict[float, Floats]]:
    """For each of (series, origins, lags), its means (origins) by memory in hours. Gaps have no weight."""
    weights, present = _fading_weights(values.shape[2], step_h), np.isfinite(values)
    total = present @ weights
    means = np.where(present, values, 0) @ weights / np.where(total > 0, total, np.nan)
    return [dict(zip(_EVERY_MEMORY_H, one, strict=True)) for one in means.transpose(0, 2, 1)]


def _stopped_h(power: Floats, expected: Floats, speed: Floats, step_h: float) -> Floats:
    """From (origins, lags). Only the unbroken standstill that reaches the newest measurement counts."""
    if (power[:, 0] > STANDSTILL).all():
        return np.zeros(len(power))
    still = np.logical_and.accumulate(~(power > STANDSTILL), axis=1) & np.isfinite(power)
    windy = still & np.where(np.isnan(speed), expected >= _GOOD_POWER, speed >= _GOOD_WIND_MS)
    # A forecast can be early or late, so by itself it proves a stop only after two hours.
    proven = (windy & np.isfinite(speed)).any(axis=1) | (windy.sum(axis=1) * step_h >= 2)
    return np.where(proven, windy.sum(axis=1) * step_h, 0)


@dataclass(frozen=True)
class Recent:
    """Arrays (origins). `age` counts intervals from lag 0 to the newest power, and is -1 without any.

    `stopped_h` is how long the plant has stood still in good wind. `columns` are zero where nothing is known.
    `level` is from `recent_level`, where the first guess reaches far enough back.
    After a lasting change of level, all power here has been divided by `scale`, and a forecast is multiplied by it.
    """

    age: Ints
    stopped_h: Floats
    power: Floats
    columns: dict[str, Floats]
    level: Floats | None = None
    scale: Floats | None = None

    @classmethod
    def of(cls, lags: Lags, expected: Floats, curve: Curve | None, resolution_s: int) -> Self:
        """`expected` is the first guess at the lags; `curve` turns measured wind into a share of capacity."""
        power = np.where(np.isnan(expected), np.nan, lags.power)
        known, rows = np.isfinite(power), np.arange(len(power))
        age = np.where(known.any(axis=1), known.argmax(axis=1), -1)
        fresh = not age.any()
        step_h, error, near = resolution_s / HOUR, power - expected, lags.speed.shape[1]

        def newest(values: Floats, back: int = 0) -> Floats:
            if fresh and back < values.shape[1]:
                return values[:, back]
            column = age + back
            inside = (age >= 0) & (column < values.shape[1])
            return np.where(inside, values[rows, np.minimum(column, values.shape[1] - 1)], np.nan)

        last, last_error = newest(power), newest(error)
        speed, direction, temperature = np.where(
            known[:, :near], [lags.speed, lags.direction, lags.temperature], np.nan
        )
        angle, last_speed = np.radians(direction), newest(speed)
        measured = np.array([np.sin(angle), np.cos(angle), temperature, speed])
        sine, cosine, temperatures, winds = _fading_means(measured, step_h)
        errors, misses = _fading_means(np.array([error, np.abs(error)]), step_h)
        (motion,) = _fading_means(np.abs(power[None, :, 1:near] - power[None, :, : near - 1]), step_h)
        columns = {
            "error": last_error,
            "error_before": newest(error, 1) - last_error,
            **{f"error_{hours:g}h": errors[hours] - last_error for hours in MEMORIES_H},
            "wind_gap": (curve(last_speed) - last).clip(-_WIND_GAP_LIMIT, _WIND_GAP_LIMIT)
            if curve
            else last * 0,
            "wind_1h": (winds[1] - last_speed) / 10,
            "wind_6h": (winds[6] - last_speed) / 10,
            "power": last - 0.3,
            "power_root": np.sqrt(last) - 0.5,
            "motion_1h": np.sqrt(motion[1]),
            "motion_6h": np.sqrt(motion[6]),
            "miss": misses[6],
            "measured_sine": sine[0.5] / 5,
            "measured_cosine": cosine[0.5] / 5,
            "measured_veer": (sine[0.5] * cosine[4] - cosine[0.5] * sine[4]) / 5,
            "measured_steadiness": (np.hypot(sine[4], cosine[4]) - 0.9) / 2,
            "measured_warming_2h": (temperatures[0.3] - temperatures[2]).clip(-5, 5) / 20,
            "measured_warming_24h": (temperatures[0.3] - temperatures[24]).clip(-15, 15) / 50,
        }
        stopped_h = _stopped_h(power[:, :near], expected[:, :near], speed, step_h)
        filled = np.array(list(columns.values()))
        filled[np.isnan(filled)] = 0
        return cls(age, stopped_h, last, dict(zip(columns, filled, strict=True)))
