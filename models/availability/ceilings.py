"""Finds output that stays below what the plant should reach: an export cap, or part of the plant out of service.

Each is judged at some hours (anchors) from the window before them, newest hour first.

- A cap shows as hours that pile up just under the highest output of a recent stretch. Free wind touches its peak
  briefly, so a calm week shows no such pile. It also shows as many hours whose wind should have given more.
- A partial outage shows as output that is a steady share of what the wind should give, and never more than that
  share of the top.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from models.availability.record import Record, newest
from models.availability.stops import CURTAILMENT_H
from models.types import Floats, Ints, Mask

FULL_OUTPUT = 0.9
"""No limit is inferred across an hour with this share of capacity."""

_STRETCHES_H = (8, 16, 32, 64, 128, 256, 1024)
_LOWEST, _HIGHEST = 0.005, 0.87
"""Caps lie between this share of capacity and this share of the top."""

_LIGHT_WIND = 0.05
"""Below this share of capacity free output is steady too, so a pile shows nothing."""

_BAND = 0.05
"""A cap's output wanders by up to this share of its height."""

_PILE_H, _MISSED_H = 6.0, 30.0
"""Either proves a cap: this many hours steady at it, or this many that the wind should have taken above it."""

_HINT = 0.3
"""This share of a proof makes a step likely, once the cap as such is proven."""

_CLOSE = 0.8
"""Output from this share of a wandering ceiling may have been held by it."""

_OUTAGE_SHAPE = 0.65
"""Parts caps from partial outages. Of seeded ones, it takes about one cap in fourteen for an outage."""

_DEEPEST_SHARE = 0.8
_PROOF_Z = 2.6
_FORECAST_NOISE, _MEASURED_NOISE = (0.13, 0.35), (0.06, 0.02)
"""The error of expected power: its lasting bias as a share, and its variance summed over the hours that it lasts."""

_SAME = 1e-9
_ANCHORS_AT_ONCE = 256
_SPARE_CELLS = 3000
"""Working through so many cells of padding costs about as much as one more pass."""


def exceeds(ceiling: Floats) -> Floats:
    """Output above this shows that a limit has been lifted."""
    return ceiling * (1 + _BAND) + 0.005


@dataclass(frozen=True)
class Steps:
    """(anchors, stretches), lowest first: the heights that output has stayed under for ever longer stretches.

    Output lay around `level` when it was at the `height`, which first showed `age` hours before the newest power.
    """

    strength: Floats
    height: Floats
    level: Floats
    age: Floats

    @classmethod
    def none(cls, anchors: int) -> Self:
        return cls(*np.zeros((4, anchors, len(_STRETCHES_H))))


@dataclass(frozen=True)
class Ceilings:
    """By anchor. A limit is found where `strength` is 1 or more.

    It left `share` of the plant running, and no output above `ceiling`. A cap's `share` is 1, and it may
    have moved in `steps`. It was first seen at the hour `start`, and the newest hour with power is `last`.
    """

    strength: Floats
    share: Floats
    ceiling: Floats
    start: Ints
    last: Ints
    steps: Steps

    @classmethod
    def find(cls, record: Record, anchors: Ints) -> Self:
        last = newest(np.isfinite(record.power))[anchors]
        first = np.maximum(newest(record.power >= FULL_OUTPUT) + 1, record.window_starts)[anchors]
        share, ceiling = np.ones((2, len(anchors)))
        found = cls(np.zeros(len(anchors)), share, ceiling, last.copy(), last, Steps.none(len(anchors)))
        worth = np.flatnonzero(last - first >= 3)
        worth = worth[np.argsort((last - first)[worth], kind="stable")]
        usual_step = _usual_step(record)[anchors]
        for offset in range(0, len(worth), _ANCHORS_AT_ONCE):
            some = worth[offset : offset + _ANCHORS_AT_ONCE]
            past = _Past.of(record, first[some], last[some])
            if not (judged := _judge(past, record.reach[last[some]], usual_step[some])):
                continue
            strength, share, ceiling, age, steps = judged
            found.strength[some], found.share[some] = strength, share
            found.ceiling[some], found.start[some] = ceiling, last[some] - age
            for name, column in vars(found.steps).items():
                column[some] = vars(steps)[name]
        return found


def _usual_step(record: Record) -> Floats:
    """How much output moves in an hour when it is free to. A wide region is far smoother than one turbine."""
    step = np.full(len(record), np.nan)
    step[1:] = np.abs(record.power[1:] - record.power[:-1])
    free = (record.power > 0.1) & (record.power < 0.8) & (step > 0.002)
    start = np.minimum(record.window_starts + 1, np.arange(len(record)))
    return (record.window_sums(step * free, start) + 0.06 * 6) / (record.window_sums(free, start) + 6)


@dataclass(frozen=True)
class _Past:
    """(anchors, hours), newest first. `highest` is the most output from each hour to the newest."""

    power: Floats
    expected: Floats
    precise: Mask
    curtailed: Mask
    reach: Floats
    highest: Floats

    @classmethod
    def of(cls, record: Record, first: Ints, last: Ints) -> Self:
        hour = last[:, None] - np.arange((last - first).max() + 1)
        inside, hour = hour >= first[:, None], np.maximum(hour, 0)
        power = np.where(inside, record.power[hour], np.nan)
        flags, highest = (
            (record.precise[hour], record.curtailed[hour] & inside),
            np.fmax.accumulate(power, axis=1),
        )
        return cls(power, record.expected[hour], *flags, record.reach[hour], highest)

    def take(self, rows: Ints, hours: int) -> "_Past":
        return _Past(*(column[rows, :hours] for column in vars(self).values()))


def _oldest(where: Mask) -> Ints:
    return np.asarray((where * np.arange(where.shape[1])).max(axis=1))


def _steps(past: _Past, top: Floats, usual_step: Floats) -> tuple[Steps, Floats]:
    """Tries the highest output of each stretch as a cap. Also gives the share of the plant that runs under each."""
    heights = past.highest[:, np.minimum(_STRETCHES_H, past.highest.shape[1]) - 1]
    worth = (heights > _LOWEST) & (heights < _HIGHEST * top[:, None])
    worth[:, 1:] &= heights[:, 1:] > heights[:, :-1]
    anchor, stretch = np.nonzero(worth)
    height, steps, shares = heights[worth], Steps.none(len(top)), np.zeros(heights.shape)
    hours = (past.highest[anchor] <= exceeds(height)[:, None]).sum(axis=1)
    for some in _of_like_length(hours):
        # One hour more gives the oldest its change of output, whatever else is judged beside it.
        cap = _Cap.at(past.take(anchor[some], int(hours[some[0]]) + 1), height[some])
        strength, age = cap.evidence(usual_step[anchor[some]])
        if len(shown := np.flatnonzero(strength)):
            at = anchor[some[shown]], stretch[some[shown]]
            steps.strength[at], steps.height[at], steps.age[at] = strength[shown], heights[at], age[shown]
            steps.level[at], shares[at] = cap.take(shown).shape(top[at[0]], age[shown])
    return steps, shares


def _of_like_length(hours: Ints) -> Iterator[Ints]:
    """Groups of rows, longest first, that waste few cells when they are padded to one length."""
    left = (-hours).argsort(kind="stable")
    while len(left):
        count = (hours[left[0]] - hours[left]).cumsum().searchsorted(_SPARE_CELLS, side="right")
        yield left[:count]
        left = left[count:]


def _judge(past: _Past, top: Floats, usual_step: Floats) -> tuple[Floats, Floats, Floats, Ints, Steps] | None:
    """Strength, share, ceiling, age and steps, or None. Of a cap that moved, the newest proven step is the ceiling."""
    steps, shares = _steps(past, top, usual_step)
    outage_strength, outage_share, outage_age = _partial_outage(past, top)
    proven = steps.strength >= 1
    if not (proven.any() or outage_strength.any()):
        return None
    newest_proven, any_proven = (np.arange(len(top)), proven.argmax(axis=1)), proven.any(axis=1)
    strength, ceiling, share = (
        column[newest_proven] * any_proven for column in (steps.strength, steps.height, shares)
    )
    age = (steps.age * proven).max(axis=1).astype(np.int64)
    alone = (strength < 1) & (outage_strength >= 1)
    both = (strength >= 1) & (share < 1) & (outage_strength >= 1)
    return (
        np.where(alone, outage_strength, strength + both * outage_strength),
        np.where(alone, outage_share, np.where(strength >= 1, share, 1)),
        np.where(alone, outage_share * top, ceiling),
        np.where(alone, outage_age, age),
        steps,
    )


@dataclass(frozen=True)
class _Cap:
    """A ceiling that may be at `height` (anchors, 1), and the hours in which output `held` under and `near` it."""

    past: _Past
    height: Floats
    held: Mask
    near: Mask

    @classmethod
    def at(cls, past: _Past, heights: Floats) -> Self:
        height = heights[:, None]
        held = (past.highest <= exceeds(height)) & np.isfinite(past.power) & (height < _HIGHEST * past.reach)
        if past.curtailed.any():
            held &= ~past.curtailed | ((past.curtailed & held).sum(axis=1) >= CURTAILMENT_H)[:, None]
        return cls(past, height, held, held & (past.power >= 2 * height - exceeds(height)))

    def take(self, rows: Ints) -> "_Cap":
        return _Cap(
            self.past.take(rows, self.held.shape[1]), self.height[rows], self.held[rows], self.near[rows]
        )

    def _since(self, age: Ints) -> Mask:
        return self.held & (np.arange(self.held.shape[1]) <= age[:, None])

    def evidence(self, usual_step: Floats) -> tuple[Floats, Ints]:
        """Its strength, and the hours since it first showed."""
        past, near, count = self.past, self.near, self.near.sum(axis=1)
        excess, step = past.expected - self.height, np.full(near.shape, np.nan)
        step[:, :-1] = np.abs(past.power[:, :-1] - past.power[:, 1:])
        # An hour near the ceiling counts the more, the steadier it is and the more the wind should have given.
        steady = _ramp(1 - step / (0.2 * usual_step[:, None]))
        pressed = np.where(
            np.isnan(excess), 0.5, (0.4 + excess / np.where(past.precise, 0.1, 0.35)).clip(-1, 1.5)
        )
        pile = (near * (0.25 + steady) * pressed * ((self.height > _LIGHT_WIND) | past.curtailed)).sum(axis=1)
        # A ceiling that wanders or moves in steps leaves no pile, but it is never passed in wind that should pass it.
        # That counts once the wind has pressed on the present height, which after a recovery it does not.
        missed = self.held * _ramp((excess - 0.05) / 0.15)
        if not (np.maximum(pile, 0) / _PILE_H + missed.sum(axis=1) / _MISSED_H >= _HINT).any():
            return np.zeros(len(near)), np.zeros(len(near), dtype=np.int64)
        # Hours a little below count too, if the height was reached during the fault and not before it.
        touched, urged = np.logical_or.accumulate(near, axis=1), self.held * _ramp(excess / 0.1)
        close = (past.power >= _CLOSE * self.height) & self._since(_oldest(near))
        during = _ramp((missed * touched).sum(axis=1) / _PILE_H)
        tested = (near * urged).sum(axis=1) / 4 + during * (close * urged).sum(axis=1) / 12
        shortfall = np.minimum(tested, 1) * missed.sum(axis=1) / _MISSED_H
        # Free output is no more common at its peak than just below it.
        age = _oldest(near & (pressed > 0))
        since = self._since(age)
        below = since & ~near & (past.power >= self.height - 4 * (exceeds(self.height) - self.height))
        pile *= _ramp(1 - below.sum(axis=1) / 3 / np.maximum(count, 1))
        # A sensor that is stuck never leaves its value, as output under a cap does when the wind drops.
        repeats = np.logical_and.accumulate(step < _SAME, axis=1).sum(axis=1) + 1
        stuck = (repeats >= np.maximum(0.7 * count, 3)) & ((near & (excess > 0)).sum(axis=1) < 0.9 * count)
        stuck |= (near & (step < _SAME) & (excess < -0.5 * self.height)).sum(axis=1) > 0.15 * count
        age = np.maximum(age, _oldest(missed == 1) * (missed.sum(axis=1) >= _MISSED_H))
        strength = pile / _PILE_H + shortfall
        return strength * ((strength >= _HINT) & ((count >= 3) | (tested >= 1)) & ~stuck), age

    def shape(self, top: Floats, age: Ints) -> tuple[Floats, Floats]:
        """The level of the newest output at the ceiling, and the share of the plant that is running.

        A capped plant gives all that the wind allows up to its ceiling. One with turbines out gives less in every
        wind, and reaches its ceiling only in wind that is enough for full power.
        """
        past = self.past
        weight = self.near * np.exp(np.cumsum(self.near, axis=1) / -24)
        level = _mean(np.nan_to_num(past.power), weight)
        known = self._since(age) & np.isfinite(past.expected)
        power, due = np.where(known, past.power, 0), np.where(known, past.expected, 0)
        share = np.minimum(np.maximum(level / top, _mean(power / np.maximum(due, 1e-9), due**2)), 1)
        error = 0.02 + np.where(past.precise, 0.04, 0.36) * np.sqrt(_ramp(due * (1 - due)))
        scaled, cut = share[:, None] * due, known * _mean_under(due, error, level[:, None])
        apart = cut - scaled
        # From -0.5, where output follows the cut curve, to 0.5, where it follows the scaled one.
        like_scaled = (((cut + scaled) / 2 - power) * apart).sum(axis=1) / ((apart**2).sum(axis=1) + 0.02)
        # From 0, where output is high in wind that just gives that much, to 1, where it takes the wind for the top.
        wind_needed = (_mean(due, power >= _CLOSE * level[:, None]) - level) / np.maximum(top - level, 1e-9)
        is_outage = (like_scaled > 0) & (wind_needed + 0.7 * like_scaled > _OUTAGE_SHAPE)
        return level, np.where(is_outage, share, 1.0)


def _mean(values: Floats, weights: Floats | Mask) -> Floats:
    return np.asarray((values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12))


def _mean_under(mean: Floats, deviation: Floats, ceiling: Floats) -> Floats:
    """The mean of a normal value that is cut off at a ceiling."""
    z = (ceiling - mean) / deviation
    return np.asarray(ceiling - deviation * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)))


def _ramp(values: Floats) -> Floats:
    """Within 0 and 1, with NaN as 0."""
    return np.minimum(np.fmax(values, 0), 1)


def _noise(precise: Floats) -> tuple[Floats, Floats]:
    """The bias and variance of expected power of which this share is from the plant's own anemometer."""
    (loose_bias, loose), (tight_bias, tight) = _FORECAST_NOISE, _MEASURED_NOISE
    return loose_bias + precise * (tight_bias - loose_bias), loose + precise * (tight - loose)


def _partial_outage(past: _Past, top: Floats) -> tuple[Floats, Floats, Ints]:
    """The strength of the proof of the likeliest partial outage or else 0, the share that it leaves, and its age."""
    known = np.isfinite(past.power + past.expected) & ~past.curtailed & (past.power > 0.005)
    known[:, :-1] &= ~(np.abs(past.power[:, 1:] - past.power[:, :-1]) < _SAME)  # a sensor that is stuck
    power, expected = np.where(known, past.power, 0), np.where(known, past.expected, 0)
    given, due = (power * expected).cumsum(axis=1), (expected**2).cumsum(axis=1) + 1e-9
    share = np.maximum(given / due, past.highest / np.maximum(top[:, None], 1e-9))
    gain = np.where(share < _DEEPEST_SHARE, 2 * (share - 1) * given + (1 - share**2) * due, 0)
    row, age = np.arange(len(top)), gain.argmax(axis=1)
    left = share[row, age]
    precise = (expected**2 * past.precise).cumsum(axis=1) / due
    bias, variance = _noise(precise[row, age])
    strength = (1 - left) / np.sqrt(bias**2 + variance / due[row, age]) / _PROOF_Z
    if not (proven := (strength >= 1) & (gain[row, age] > 0) & (age >= 12)).any():
        return np.zeros(len(top)), left, age
    # The newest hours overrule the older ones as soon as they look healthy.
    healthy = (2 * (1 - left[:, None]) * given - (1 - left[:, None] ** 2) * due) / _noise(precise)[1]
    recovered = ((healthy > 1.5) & (np.arange(healthy.shape[1]) < age[:, None])).any(axis=1)
    return np.where(proven & ~recovered, strength, 0), left, age
