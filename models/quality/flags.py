"""Named faults of measured rows. Raw values are never changed.

A flag keeps a row out of training, so every rule errs towards calling a row normal. The rules look both ways in
time: they serve training views and reports, never the inputs of a forecast.
"""

from dataclasses import dataclass, replace
from enum import IntFlag, auto

import numpy as np

from models.plant.curve import DEFAULT_CUT_OUT_MS
from models.plant.observations import Observations
from models.plant.site import Site
from models.quality.band import Band
from models.quality.derating import caps_without_wind, plateaus, shortfalls
from models.quality.frozen import frozen_spells
from models.quality.spells import Spells, near
from models.types import DAY, DIRECTION, HOUR, POWER, SPEED, Floats, Ints, Mask, Times

GOOD_WIND_MS = 5.5
"""Where the asset's own curve is unknown, it should produce from this speed on."""

LONGEST_CALM_S = 7 * DAY
"""Without an anemometer, only a longer standstill is a stop. Real calms reach five days."""

_IDLE = 0.005
_OUTLIER_SPREADS = 5


class Flag(IntFlag):
    FROZEN = auto()
    STOP = auto()
    CURTAILED = auto()
    DERATED = auto()
    OUTLIER = auto()


@dataclass(frozen=True)
class Assessment:
    """Per row: its `Flag` bits, and the power that is normal in its wind (NaN where that is unknown)."""

    flags: Ints
    expected_kw: Floats

    def has(self, flag: Flag) -> Mask:
        return np.asarray(self.flags & flag.value != 0)

    def take(self, rows: slice) -> "Assessment":
        return Assessment(self.flags[rows], self.expected_kw[rows])


def flag_rows(rows: Observations, site: Site) -> Ints:
    """The `Flag` bits of each row, judged from these rows alone. Zero is normal operation."""
    return assess(rows, site).flags


def assess_measured(rows: Observations, site: Site) -> Assessment:
    """For power as it was measured, which is judged by the capacity of its time."""
    scale = site.scale_at(rows.time)
    found = assess(replace(rows, values=rows.values | {POWER: rows.values[POWER] * scale}), site)
    return Assessment(found.flags, found.expected_kw / scale)


def assess(rows: Observations, site: Site) -> Assessment:
    """For power that is all on the scale of `capacity_kw`."""
    time, power, capacity = rows.time, rows.values[POWER], site.capacity_kw
    if not np.isfinite(power).any():
        return Assessment(rows.curtailed * np.int64(Flag.CURTAILED), np.full(len(rows), np.nan))
    stuck_power, stuck_speed = (frozen_spells(rows, site, name) for name in (POWER, SPEED))
    speed = np.where(stuck_speed, np.nan, rows.values[SPEED])
    # What the asset really reaches: a grid limit or losses can keep it below its capacity for good.
    top = float(np.nanquantile(power, 0.995))
    idle = power <= _IDLE * capacity
    storm = _storms(time, speed, site)
    level = plateaus(time, power, site, top, max(3, site.steps(0.5)))
    judged = np.where(idle | storm | rows.curtailed, np.nan, power)

    sound = np.isfinite(speed + power) & ~(
        storm | stuck_power | rows.curtailed | (idle & (speed >= GOOD_WIND_MS))
    )
    band, wind = _normal_band(rows, site, speed, judged, sound, level)
    impossible = (power > 1.25 * max(capacity, top)) | (power < -0.1 * capacity)
    if band is None:
        expected = np.full(len(rows), np.nan)
        stop, derated, outlier = idle & (speed >= GOOD_WIND_MS), np.zeros_like(idle), impossible
    else:
        expected, spread = band.expected(wind), band.spread(wind)
        stop = _stops(time, idle, speed, expected, spread, site)
        derated = shortfalls(time, judged, expected, spread, level, site)
        # Gusts break a derating into pieces, some of them too short to count alone.
        pieces = expected - judged > np.maximum(3 * spread, 0.04 * capacity)
        derated |= pieces & near(derated, time, 2 * HOUR, 2 * HOUR)
        high, low = _outside(band, time, wind, judged, site, top)
        outlier = impossible | high | low
        # No cap holds power above what the wind gives, so such a spell is the sensor's fault alone.
        spells = Spells.of(stuck_power, time, site.resolution_s)
        derated &= ~spells.rows(spells.sum(judged - expected > 3 * spread) > 0)

    blind = np.isnan(speed)
    if blind.any():
        derated |= blind & caps_without_wind(time, power, site, top)
        standstills = Spells.of(idle & blind, time, 6 * HOUR)
        stop |= standstills.rows(standstills.length * site.resolution_s >= LONGEST_CALM_S)
    frozen, stop = stuck_power | stuck_speed, stop & ~storm & ~rows.curtailed
    found = {
        Flag.FROZEN: frozen,
        Flag.STOP: stop,
        Flag.CURTAILED: rows.curtailed,
        Flag.DERATED: derated & ~rows.curtailed,
        Flag.OUTLIER: outlier & ~(frozen | stop | derated | rows.curtailed),
    }
    return Assessment(np.sum([mask * np.int64(flag) for flag, mask in found.items()], axis=0), expected)


def _storms(time: Times, speed: Floats, site: Site) -> Mask:
    """Marks rows with wind in which a turbine may be cut out or ramped down by design.

    Gusts trip it while the mean is still below the cut-out speed, and it restarts well below that again.
    """
    cut_out = site.curve.cut_out_ms if site.curve else DEFAULT_CUT_OUT_MS
    return near(speed >= 0.8 * cut_out, time, 0, 2 * HOUR) & (speed >= 0.65 * cut_out)


def _normal_band(
    rows: Observations, site: Site, speed: Floats, judged: Floats, sound: Mask, level: Mask
) -> tuple[Band | None, Floats]:
    """The band, and each row's speed corrected for wakes. A rough band first finds the rows to leave out."""
    power, use = rows.values[POWER], sound & ~level
    rough = Band.fit(speed[use], power[use], site.capacity_kw, upper_side=True)
    if rough is None:
        return None, speed
    wind = speed * rough.wake_factors(speed, rows.values[DIRECTION], power, rows.time, use)
    use = sound & ~shortfalls(rows.time, judged, rough.expected(wind), rough.spread(wind), level, site)
    return Band.fit(wind[use], power[use], site.capacity_kw), wind


def _stops(time: Times, idle: Mask, speed: Floats, expected: Floats, spread: Floats, site: Site) -> Mask:
    """Marks rows with no power where the band is well above zero, and the rest of each such standstill except calms."""
    clear = expected >= np.clip(3 * spread, 0.03 * site.capacity_kw, 0.2 * site.capacity_kw)
    # A band has nothing to say of speeds at which the asset never ran.
    unseen = (np.isnan(expected) & (speed >= GOOD_WIND_MS)) | (speed >= 2 * GOOD_WIND_MS)
    spells = Spells.of(idle, time, max(HOUR, site.resolution_s))
    standstill = spells.rows(spells.sum(clear | unseen) > 0)
    return np.asarray(standstill & (unseen | (expected >= 0.015 * site.capacity_kw)))


def _outside(
    band: Band, time: Times, wind: Floats, power: Floats, site: Site, top_kw: float
) -> tuple[Mask, Mask]:
    """Rows far above and far below the band: off by many spreads, and by more than 1 m/s would explain."""
    expected, margin = band.expected(wind), 0.03 * site.capacity_kw
    reach = _OUTLIER_SPREADS * band.spread(wind)
    low = power < np.minimum(expected - reach, band.expected(wind - 1) - margin)
    high = power > np.maximum(expected + reach, band.expected(wind + 1) + margin)
    high &= (wind + 1 <= band.speed_ms[-1]) & ((power < 0.9 * top_kw) | (expected < 0.5 * power))
    # Week after week above the band is a new normal, such as more turbines, and the most useful data of all.
    week = (time - time[0]) // (7 * DAY)
    producing = np.bincount(week, power > 0.1 * site.capacity_kw)
    return high & (np.bincount(week, high) <= np.maximum(0.3 * producing, site.steps(6)))[week], low
