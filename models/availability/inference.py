"""The limits that nobody declared, as they could be inferred at each origin."""

from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from models.availability.ceilings import FULL_OUTPUT, Ceilings, exceeds
from models.availability.healthy import HealthyPlant
from models.availability.record import STILL_MS, Record
from models.availability.stops import NEVER, Stops
from models.availability.turbines import Turbines
from models.history import History
from models.plant.limits import Limit
from models.plant.observations import Observations
from models.plant.site import Site
from models.plant.turbine_activity import STANDSTILL, hourly_means
from models.quality.frozen import frozen_rows
from models.types import HOUR, POWER, SPEED, Floats, Ints, Mask, Times

REVIEW_EVERY_H = 12
"""Limits that have ended are remembered as they were judged at hours this far apart."""

_AT_CEILING = 0.92
_DOUBT = 0.4
"""The chance that a ceiling which is only just proven is not real."""


def review_s(lookback_s: int) -> int:
    """How far back limits are judged, so that all of a model's lags can be corrected."""
    return lookback_s + (REVIEW_EVERY_H + 2) * HOUR


def needs_weather_since(site: Site, rows: Observations, newest: int, lookback_s: int) -> int:
    """Forecast wind is read for hours with no measured wind, back to the last full output before those judged."""
    hour = (newest - review_s(lookback_s)) // HOUR - 2
    first, count = hour - site.evidence_s // HOUR, (newest // HOUR - hour) + site.evidence_s // HOUR + 1
    speed = np.where(frozen_rows(rows, site, SPEED), np.nan, rows.values[SPEED])
    share, speed = (
        hourly_means(rows.time, column, first, count)
        for column in (rows.values[POWER] / np.maximum(site.capacity_at(rows.time), 1e-9), speed)
    )
    blind = np.isfinite(share) & ~(speed > STILL_MS)
    if len(full := np.flatnonzero(share[: hour - first] >= FULL_OUTPUT)):
        blind[: full[-1] + 1] = False
    return int(first + blind.argmax()) * HOUR if blind.any() else newest


@dataclass(frozen=True)
class Finding:
    """A limit under way: it leaves `share` of the plant running, and output at most one of `ceilings`.

    It has lasted `age_h` up to the instant `seen_at`, and is real with the chance `confidence`. A cap that has
    moved has `lower_steps`, lowest first. Each is younger than the next, which is what remains when it lifts.
    """

    limit: Limit
    age_h: float
    seen_at: int
    confidence: float = 1.0
    share: float = 1.0
    ceilings: tuple[float, ...] = ()
    lower_steps: tuple["Finding", ...] = ()

    def chance(self, times: Times) -> Floats:
        """That it still holds. Faults have heavy-tailed lengths (a Lomax law), and old ones the heaviest."""
        shape = np.interp(np.log(self.age_h), np.log([6, 72, 336]), [1.0, 0.5, 0.3])
        return np.asarray(
            self.confidence * (1 + np.maximum(times - self.seen_at, 0) / HOUR / self.age_h) ** -shape
        )

    def cuts(self, times: Times) -> tuple[Floats, Floats]:
        """The rising ceilings of all steps, and the chance (times, ceilings) that each is the one in force."""
        steps = (*self.lower_steps, self)
        at_most = np.maximum.accumulate([step.chance(times) for step in steps])
        counts = np.array([len(step.ceilings) for step in steps])
        chances = np.repeat(np.diff(at_most, axis=0, prepend=0) / counts[:, None], counts, axis=0)
        heights = np.concatenate([step.ceilings for step in steps])
        order = np.argsort(heights)
        return heights[order], chances[order].T


def _confidence(strength: float) -> float:
    return 1 - _DOUBT / strength**2 if strength >= 1 else (1 - _DOUBT) * strength


@dataclass(frozen=True)
class Review:
    """All that can be inferred from one record, and the ceilings at `anchors`."""

    record: Record
    turbines: Turbines
    stops: Stops
    anchors: Ints
    ceilings: Ceilings

    @classmethod
    def of(cls, record: Record, anchors: Ints) -> Self:
        turbines, rest = Turbines.find(record), record
        if record.rows.farms:  # what idle turbines explain is no fault of the plant as a whole
            left = turbines.share_left(turbines.idle_kw, np.arange(len(record)))
            rest = replace(record, power=record.power / left)
        return cls(rest, turbines, Stops.of_plant(record), anchors, Ceilings.find(rest, anchors))

    def past_ceilings(self) -> tuple[Ints, Floats, Floats]:
        """By hour: the first review that put it under a limit, and that limit's share and ceiling."""
        known_at, (share, ceiling) = np.full(len(self.record), NEVER), np.ones((2, len(self.record)))
        found, regular = self.ceilings, self.record.hours[self.anchors] % REVIEW_EVERY_H == 0
        for one in np.flatnonzero(regular & (found.strength >= 1))[::-1]:
            after = self.anchors[one] + 1
            lifted = self.record.power[after : after + REVIEW_EVERY_H] > exceeds(found.ceiling[one])
            hours = slice(found.start[one], after + int(np.argmax(np.r_[lifted, True])))
            known_at[hours], share[hours], ceiling[hours] = after - 1, found.share[one], found.ceiling[one]
        return known_at, share, ceiling

    def turbines_left(self, hour: Ints, known_by: Ints) -> Floats:
        """The share of the plant that the turbines' stops left running, as proven by the hour `known_by`."""
        out_kw = np.zeros(hour.shape)
        for turbine in self.turbines.troubled:
            out_kw += turbine.capacity_kw[hour] * (turbine.stops.known_at[hour] <= known_by)
        return self.turbines.share_left(out_kw, hour)


@dataclass
class _Span:
    """Origins, in order, that know the same declarations. `hour` indexes the newest whole hour of each."""

    origins: Times
    hour: Ints
    review: Review

    def __post_init__(self) -> None:
        self._past = self.review.past_ceilings()
        self._anchor = np.searchsorted(self.review.anchors, self.hour)

    def was_out(self, turbine_id: str, origins: Times, times: Times) -> Mask:
        by = self.hour[np.searchsorted(self.origins, origins)]
        hour = np.clip(times // HOUR - self.review.record.hours[0], 0, by)
        for turbine in self.review.turbines.troubled:
            if turbine.activity.site.id == turbine_id:
                return np.asarray(turbine.stops.known_at[hour] <= by)
        return np.zeros(times.shape, dtype=np.bool_)

    def restored(self, share: Floats, measured: Floats, origins: Times, times: Times) -> Floats:
        review, record = self.review, self.review.record
        row = np.searchsorted(self.origins, origins)
        by, anchor, index = self.hour[row], self._anchor[row], times // HOUR - record.hours[0]
        # The hour that has begun is taken to be like the one before it, unless its output shows otherwise.
        hour = np.clip(index, 0, by)
        left = review.turbines_left(hour, by)
        now = (review.ceilings.strength[anchor] >= 1) & (hour >= review.ceilings.start[anchor])
        before = self._past[0][hour] <= by
        running = np.where(now, review.ceilings.share[anchor], np.where(before, self._past[1][hour], 1.0))
        # A cap that has stepped up held the earlier hours lower.
        ceiling = np.minimum(
            np.where(now, review.ceilings.ceiling[anchor], np.inf),
            np.where(before & ~(now & (index > by)), self._past[2][hour], np.inf),
        )
        running = np.where((index > by) & (measured / left > exceeds(ceiling)), 1.0, running)
        healthy = np.where(left * running < 1, np.minimum(share / (left * running), np.fmax(share, 1)), share)
        capped = (running == 1) & (measured / left >= _AT_CEILING * ceiling)
        healthy = np.where(capped, np.fmax(measured / left, record.expected[hour]), healthy)
        stopped = (review.stops.known_at[hour] <= by) & (measured <= STANDSTILL)
        return np.where(index < 0, share, np.where(stopped, record.expected[hour], healthy))


def _reviewed_together(history: History, origins: Times) -> list[Times]:
    """Rising origins that know the same declarations, and lie close enough for one record to serve them."""
    if len(origins) < 2:
        return [origins] if len(origins) else []
    origins = np.unique(origins)
    apart = (np.diff(history.declarations_known(origins)) > 0) | (np.diff(origins) > history.site.evidence_s)
    return np.split(origins, np.flatnonzero(apart) + 1)


class Inference:
    """The limits under way at some origins, and their lags as the healthy plant would have given them."""

    def __init__(self, history: History, healthy: HealthyPlant, origins: Times, lookback_s: int) -> None:
        self._spans: list[_Span] = []
        self.findings: dict[int, list[Finding]] = {}
        site = history.site
        back_h, window_h = review_s(lookback_s) // HOUR - 1, site.evidence_s // HOUR
        for some in _reviewed_together(history, origins):
            newest = (history.newest_known(some) + site.resolution_s) // HOUR - 1
            hours = np.arange(newest[0] - back_h - window_h, newest[-1] + 1)
            record = Record.read(history, healthy, int(some[-1]), hours)
            judged = (hours % REVIEW_EVERY_H == 0) & (hours >= newest[0] - back_h)
            judged[newest - hours[0]] = True
            review = Review.of(record, np.flatnonzero(judged))
            if (review.ceilings.strength >= 1).any() or review.stops.proven.any() or review.turbines.troubled:
                self._spans.append(_Span(some, newest - hours[0], review))
                self._note_findings(history, self._spans[-1])

    def applied_to(self, history: History) -> History:
        """A view whose lags, and those of its turbines, are the healthy plant's."""
        if not self._spans:
            return copy(history)
        return history.with_lags(partial(self._restored, history.site.id))

    def _restored(
        self, root_id: str, asset_id: str, share: Floats, measured: Floats, origins: Times, times: Times
    ) -> Floats:
        """Lags as shares of capacity. `measured` also has the values that look frozen, as they do at a cap."""
        origins, share = origins + np.zeros_like(times), share.copy()
        for span in self._spans:
            if not (own := (origins >= span.origins[0]) & (origins <= span.origins[-1])).any():
                continue
            own &= span.origins.take(span.origins.searchsorted(origins), mode="clip") == origins
            if asset_id == root_id:
                share[own] = span.restored(share[own], measured[own], origins[own], times[own])
            else:
                share[own] = np.where(span.was_out(asset_id, origins[own], times[own]), np.nan, share[own])
        return share

    def _note_findings(self, history: History, span: _Span) -> None:
        review = span.review
        anchors = np.searchsorted(review.anchors, span.hour)
        suspect = review.stops.proven[span.hour] | (review.ceilings.strength[anchors] >= 1)
        for turbine in review.turbines.troubled:
            suspect |= turbine.stops.proven[span.hour] | (turbine.silent_since[span.hour] >= 0)
        for row in np.flatnonzero(suspect):
            at = _AtOrigin(history, review, int(span.origins[row]), int(span.hour[row]))
            self.findings[at.origin] = [*at.of_turbines(), *at.of_plant(int(anchors[row]))]


@dataclass(frozen=True)
class _AtOrigin:
    """Turns a review into the findings at one origin, whose newest whole hour is `hour`."""

    history: History
    review: Review
    origin: int
    hour: int

    def _finding(self, kind: str, asset_id: str, kw: float, start: int, last: int) -> Finding:
        record = self.review.record
        limit = Limit(kind, asset_id, int(record.hours[start]) * HOUR, None, kw, inferred=True)
        return Finding(limit, self._age_h(start, last), int(record.hours[last] + 1) * HOUR)

    def _age_h(self, start: int, last: int) -> float:
        """One that fills the window, or all that was measured in it, may be far older."""
        record = self.review.record
        before = record.power[record.window_starts[self.hour] : start]
        unseen_start = start <= self.hour - 0.85 * record.window_h or np.isnan(before).all()
        return float(last - start + 1) * (3 if unseen_start else 1)

    @property
    def _newest(self) -> int:
        return int(self.history.newest_known(np.array([self.origin]))[0])

    def of_turbines(self) -> list[Finding]:
        found, record, hour = [], self.review.record, self.hour
        troubled = [
            t for t in self.review.turbines.troubled if t.stops.proven[hour] or t.silent_since[hour] >= 0
        ]
        if not troubled:
            return []
        next_hour, now = record.hours[hour : hour + 1] + 1, np.array([self.origin])
        declared = self.history.declared(now, now, self.history.site.resolution_s)
        members = declared.by_asset()
        for turbine in troubled:
            site, first_output = turbine.activity.site, int(turbine.activity.at(next_hour)[0])
            restarted = first_output >= 0 and next_hour[0] * HOUR + first_output <= self._newest
            explained = site.id in members and members[site.id].output_kw(1.0)[0] <= 0.5 * site.capacity_kw
            if restarted or explained or not turbine.capacity_kw[hour]:
                continue
            kw = float(turbine.capacity_kw[hour])
            if turbine.stops.proven[hour]:
                stop = self._finding(
                    "outage", site.id, 0.0, turbine.stops.start[hour], turbine.stops.last[hour]
                )
                found.append((stop, kw))
            else:
                found.append((self._finding("silent", site.id, kw, turbine.silent_since[hour], hour), 0.0))
        out_kw = sum(kw for _, kw in found)
        lost = max(0.0, out_kw - float(declared.unassigned_kw[0])) / max(
            self.review.turbines.whole_kw[hour], 1e-9
        )
        return [
            replace(one, share=1 - min(lost, 1) * kw / out_kw) if kw else one
            for one, kw in found
            if lost or not kw
        ]

    def of_plant(self, anchor: int) -> list[Finding]:
        record, stops, ceilings, hour = self.review.record, self.review.stops, self.review.ceilings, self.hour
        site, rows = self.history.site, record.rows
        begun = slice(*np.searchsorted(rows.time, [(record.hours[hour] + 1) * HOUR, self._newest + 1]))
        since = np.nan_to_num(rows.values[POWER][begun]).max(initial=0) / site.capacity_kw
        now = np.array([self.origin])
        declared = self.history.declared(now, now, site.resolution_s)
        available_kw, most_kw = float(declared.available_kw[0]), float(declared.output_kw(1.0)[0])
        if stops.proven[hour] and since <= 4 * STANDSTILL and most_kw > 0:
            stop = self._finding("outage", site.id, 0.0, stops.start[hour], stops.last[hour])
            return [replace(stop, ceilings=(0.0,))]
        strength, share = float(ceilings.strength[anchor]), float(ceilings.share[anchor])
        ceiling, last = float(ceilings.ceiling[anchor]), int(ceilings.last[anchor])
        # Shares of what was available then. A declaration that has just begun may explain them.
        then_kw = float(record.declared.available_kw[ceilings.last[anchor]])
        if (
            strength < 1
            or since > exceeds(ceilings.ceiling[anchor])
            or most_kw <= exceeds(ceilings.ceiling[anchor]) * then_kw
        ):
            return []
        kind, kw = ("outage", share * available_kw) if share < 1 else ("export_cap", ceiling * available_kw)
        found = self._finding(kind, site.id, kw, ceilings.start[anchor], ceilings.last[anchor])
        if share < 1:
            return [replace(found, confidence=_confidence(strength), share=share)]
        *lower, highest = (
            replace(
                found,
                age_h=self._age_h(last - int(age), last),
                confidence=_confidence(evidence),
                ceilings=(2 * level - height, level, height),
            )
            for evidence, height, level, age in zip(
                *(c[anchor] for c in vars(ceilings.steps).values()), strict=True
            )
            if (evidence >= 1 or (evidence and height < ceiling)) and since <= exceeds(height)
        )
        surest = max(step.confidence for step in (*lower, highest))
        return [replace(highest, age_h=found.age_h, confidence=surest, lower_steps=tuple(lower))]
