"""The observations of a farm or portfolio, from those of its members."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.plant.observations import Observations
from models.plant.site import Site
from models.plant.turbine_activity import STANDSTILL, FarmActivity, TurbineActivity, hourly_means
from models.types import ANGLES, HOUR, MEASURED, POWER, Floats, Ints, Mask, Times

_ROWS_AT_ONCE, _FOLD_ROWS = 12_000, 500_000

Periods = Sequence[tuple[int, int]]

Tally = dict[str, Floats]
"""Columns that can be added up across rows and members, from which sums and means follow. A blank variable has none."""


class _Member(NamedTuple):
    """`out` marks the rows in which it was declared out."""

    rows: Observations
    capacity_kw: Floats
    out: Mask


def _group(time: Times, resolution_s: int) -> tuple[Times, Ints]:
    """The distinct times, and each row's place among them. On a well-filled grid that needs no sorting."""
    if len(time):
        first = time.min()
        slot = (time - first) // resolution_s
        if slot.max() < 4 * len(time) and (slot * resolution_s + first == time).all():
            used = np.bincount(slot) > 0
            return first + np.flatnonzero(used) * resolution_s, slot if used.all() else used.cumsum()[
                slot
            ] - 1
    return np.unique(time, return_inverse=True)


def _totals(group: Ints, count: int, values: Floats | None = None) -> Floats:
    """The sum of the values in each group, or else the number of its rows."""
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def _tally(rows: Observations, group: Ints, count: int) -> Tally:
    tally = {
        "curtailed": _totals(group[rows.curtailed], count),
        "estimated": _totals(group[rows.estimated & np.isfinite(rows.values[POWER])], count),
    }
    every_row = _totals(group, count)
    for name, column in rows.values.items():
        if not (known := np.isfinite(column)).any() and name != POWER:
            continue
        own, values = (group, column) if known.all() else (group[known], column[known])
        tally[f"{name}.count"] = every_row if own is group else _totals(own, count)
        if name in ANGLES:
            angle = np.radians(values)
            tally[f"{name}.east"], values = _totals(own, count, np.sin(angle)), np.cos(angle)
        tally[name] = _totals(own, count, values)
    return tally


def _add_up(parts: list[tuple[Times, Tally]], resolution_s: int) -> tuple[Times, Tally]:
    if len(parts) == 1:
        return parts[0]
    time, group = _group(np.concatenate([time for time, _ in parts]), resolution_s)
    columns = (
        (name, np.concatenate([tally[name] if name in tally else np.zeros(len(own)) for own, tally in parts]))
        for name in {name for _, tally in parts for name in tally}
    )
    return time, {name: _totals(group, len(time), column) for name, column in columns}


def _means(tally: Tally) -> dict[str, Floats]:
    """Angles are averaged as unit vectors."""
    means = {name: np.full(len(tally[POWER]), np.nan) for name in MEASURED}
    for name in means.keys() & tally.keys():
        count = np.where(tally[f"{name}.count"] > 0, tally[f"{name}.count"], np.nan)
        means[name] = tally[name] / count
        if name in ANGLES:
            means[name] = np.degrees(np.arctan2(tally[f"{name}.east"] / count, means[name])) % 360
    return means


def _coarsen(rows: Observations, from_s: int, to_s: int) -> Observations:
    if from_s == to_s:
        return rows
    time, group = _group(rows.time // to_s * to_s, to_s)
    tally = _tally(rows, group, len(time))
    estimated = (tally["estimated"] > 0) | (tally[f"{POWER}.count"] < to_s // from_s)
    return Observations(time, _means(tally), tally["curtailed"] > 0, estimated)


def _covered(periods: Periods, time: Times, resolution_s: int) -> Mask:
    covered = np.zeros(len(time), dtype=np.bool_)
    for start, end in periods:
        covered |= (start <= time) & (time + resolution_s <= end)
    return covered


def _tally_members(members: list[_Member], resolution_s: int, names: Sequence[str]) -> tuple[Times, Tally]:
    """A member's power counts only while it exists."""
    each, capacities, outs = zip(*members, strict=True)
    capacity, out = np.concatenate(capacities), np.concatenate(outs)
    rows = Observations(
        np.concatenate([one.time for one in each]),
        {name: np.concatenate([one.values[name] for one in each]) for name in dict.fromkeys([POWER, *names])},
        np.concatenate([one.curtailed for one in each]),
        np.concatenate([one.estimated for one in each]),
    )
    (time, group), power = _group(rows.time, resolution_s), rows.values[POWER]
    power[capacity <= 0] = np.nan
    reporting_kw, tally = capacity * np.isfinite(power), _tally(rows, group, len(time))
    tally["reporting_kw"] = _totals(group, len(time), reporting_kw)
    tally["reporting_out_kw"] = _totals(group[out], len(time), reporting_kw[out])
    tally["running_kw"] = _totals(group, len(time), capacity * (power > STANDSTILL * capacity))
    if not (out.any() or rows.curtailed.any()) and all(one.free_share is None for one in each):
        return time, tally | {"usable_kw": tally["reporting_kw"], "usable_power_kw": tally[POWER]}
    share = np.concatenate([one.time * np.nan if one.free_share is None else one.free_share for one in each])
    free = np.where(np.isnan(share), np.where(rows.curtailed, np.nan, power), share * capacity)
    usable = np.isfinite(free) & ~out
    tally["usable_kw"] = _totals(group[usable], len(time), capacity[usable])
    return time, tally | {"usable_power_kw": _totals(group[usable], len(time), free[usable])}


def _a_few_at_a_time(members: Iterable[_Member]) -> Iterator[list[_Member]]:
    some, count = [], 0
    for member in members:
        some.append(member)
        if (count := count + len(member.rows)) >= _ROWS_AT_ONCE:
            yield some
            some, count = [], 0
    if some:
        yield some


def sum_members(
    members: Iterable[tuple[Site, Observations]],
    resolution_s: int,
    declared_out: Mapping[str, Periods] | None = None,
    one_site: bool = True,
    names: Sequence[str] = MEASURED,
) -> Observations:
    """Power summed and other variables averaged, taking members a few at a time so that memory stays flat.

    A member counts only while it exists, and as zero where it is silent in a period in which it is `declared_out`.
    Where others are silent, the power of those that report is scaled up by capacity and marked as estimated.
    Turbines of `one_site` share their wind, so the sum keeps which of them ran. Variables not in `names` are blank.
    """
    sites, turbines, declared_out = [], [], declared_out or {}
    farms: list[FarmActivity] = []

    def prepared(site: Site, own: Observations) -> _Member:
        sites.append(site)
        farms.extend(own.farms)
        if one_site and site.kind == "turbine":
            turbines.append(TurbineActivity.of(site, own.time, own.values[POWER]))
        rows = _coarsen(own, site.resolution_s, resolution_s)
        out = _covered(declared_out.get(site.id, ()), rows.time, resolution_s)
        return _Member(rows, site.capacity_at(rows.time), out)

    parts: list[tuple[Times, Tally]] = []
    for some in _a_few_at_a_time(prepared(*member) for member in members):
        parts.append(_tally_members(some, resolution_s, names))
        if sum(len(time) for time, _ in parts[1:]) > _FOLD_ROWS:
            parts = [_add_up(parts, resolution_s)]
    time, tally = _add_up(parts, resolution_s)
    existing_kw, out_kw = np.zeros((2, len(time)))
    for site in sites:
        existing_kw += (capacity := site.capacity_at(time))
        if declared_out.get(site.id):
            out_kw += capacity * _covered(declared_out[site.id], time, resolution_s)

    def share(power: str, capacity: str) -> Floats:
        return tally[power] / np.where(tally[capacity] > 0, tally[capacity], np.nan)

    zero_kw, tolerance_kw = out_kw - tally["reporting_out_kw"], 1e-9 * existing_kw
    complete = (tally["reporting_kw"] > 0) & (existing_kw - zero_kw - tally["reporting_kw"] <= tolerance_kw)
    power = np.where(complete, tally[POWER], share(POWER, "reporting_kw") * (existing_kw - zero_kw))
    partly_free = (zero_kw > tolerance_kw) | (tally["curtailed"] > 0)
    partly_free &= tally["usable_kw"] >= 0.5 * tally["reporting_kw"]
    if len(turbines) > 1 and len(time):
        first, running = int(time[0]) // HOUR, share(POWER, "running_kw")
        running[(tally["running_kw"] == 0) & (tally["reporting_kw"] > 0)] = 0
        hourly = hourly_means(time, running, first, int(time[-1]) // HOUR - first + 1)
        farms.append(FarmActivity(tuple(turbines), first, hourly))
    return Observations(
        time,
        _means(tally) | {POWER: power},
        tally["curtailed"] > 0,
        (tally["estimated"] > 0) | ~complete,
        np.where(partly_free, share("usable_power_kw", "usable_kw"), np.nan) if partly_free.any() else None,
        tuple(farms),
    )


def prefer_meter(meter: Observations, summed: Observations) -> Observations:
    """The asset's own values where it has them, and its members' elsewhere."""
    time = np.union1d(meter.time, summed.time)
    own = {name: meter.at(meter.values[name], time) for name in MEASURED}
    values = {
        name: np.where(np.isnan(column), summed.at(summed.values[name], time), column)
        for name, column in own.items()
    }
    curtailed = np.isin(time, meter.time[meter.curtailed]) | np.isin(time, summed.time[summed.curtailed])
    estimated = np.isnan(own[POWER]) & np.isin(time, summed.time[summed.estimated])
    free_share = None if summed.free_share is None else summed.at(summed.free_share, time)
    if free_share is not None:
        free_share[np.isin(time, meter.time[meter.curtailed]) | (np.isfinite(own[POWER]) & ~curtailed)] = (
            np.nan
        )
    return Observations(time, values, curtailed, estimated, free_share, summed.farms)
