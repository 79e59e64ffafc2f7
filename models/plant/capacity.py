"""An asset's capacity through time, from its own dates and those of its members."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

import numpy as np

from models.types import END_OF_TIME, Floats, Times

BEGINNING_OF_TIME = -END_OF_TIME


@dataclass(frozen=True)
class DatedCapacity:
    """Steps: entry i holds from `starts[i]` to the next start, and the first start is the beginning of time.

    `planned_kw` follows from the dates that were given. `counted_kw` also leaves out the members that have no
    date and had not been measured yet, which nobody knows beforehand.
    """

    starts: tuple[int, ...]
    planned_kw: tuple[float, ...]
    counted_kw: tuple[float, ...]
    rated_kw: tuple[float, ...] = ()
    """Every `capacity_kw` that the asset has had."""

    @classmethod
    def of(
        cls,
        capacity_kw: float,
        earlier: Sequence[tuple[int, float]] = (),
        commissioned: int | None = None,
        decommissioned: int | None = None,
    ) -> Self:
        """`earlier` is pairs of (until, kW) in time order."""
        if not earlier and commissioned is None and decommissioned is None:
            return cls((BEGINNING_OF_TIME,), (capacity_kw,), (capacity_kw,), (capacity_kw,))
        first = BEGINNING_OF_TIME if commissioned is None else commissioned
        last = END_OF_TIME if decommissioned is None else decommissioned
        starts = sorted({BEGINNING_OF_TIME, first, last, *(until for until, _ in earlier)} - {END_OF_TIME})
        kw = tuple(
            next((kw for until, kw in earlier if start < until), capacity_kw) * (first <= start < last)
            for start in starts
        )
        return cls(tuple(starts), kw, kw, (capacity_kw, *(kw for _, kw in earlier)))

    def _steps(self, times: Times) -> tuple[Floats, Floats]:
        step = np.array(self.starts).searchsorted(times, side="right") - 1
        return np.array(self.planned_kw, dtype=float)[step], np.array(self.counted_kw, dtype=float)[step]

    def step_at(self, time: int) -> tuple[float, float]:
        """The planned and the counted capacity."""
        step = bisect_right(self.starts, time) - 1
        return float(self.planned_kw[step]), float(self.counted_kw[step])

    def at(self, times: Times, newest_known: Times | None = None) -> Floats:
        """The capacity at `times`. With `newest_known`, a member first measured after that is not foreseen."""
        if times.size and self.starts[-1] <= times.min() and newest_known is None:
            return np.full(times.shape, float(self.counted_kw[-1]))
        planned, counted = self._steps(times)
        if newest_known is None or self.planned_kw == self.counted_kw:
            return counted
        then_planned, then_counted = self._steps(np.minimum(times, newest_known))
        share = np.divide(then_counted, then_planned, out=np.ones(then_planned.shape), where=then_planned > 0)
        return planned * share

    def planned_at(self, times: Times) -> Floats:
        return self._steps(times)[0]

    def ever_was(self, capacity_kw: float) -> bool:
        return bool(np.isclose([*self.rated_kw, *self.planned_kw, *self.counted_kw], capacity_kw).any())

    def is_always(self, capacity_kw: float) -> bool:
        return {*self.planned_kw, *self.counted_kw} == {capacity_kw}

    def counted_from(self, start: int) -> Self:
        """As a member that its parent counts only from `start`."""
        if len(self.starts) == 1 and self.counted_kw[0] and start > BEGINNING_OF_TIME:
            planned, counted = self.step_at(start)
            return type(self)((BEGINNING_OF_TIME, start), (planned, planned), (0.0, counted), self.rated_kw)
        steps = ((time, *self.step_at(time)) for time in sorted({*self.starts, start}))
        return self._from_steps(
            (time, planned, counted * (time >= start)) for time, planned, counted in steps
        )

    def limited_by(self, members: Sequence["DatedCapacity"]) -> Self:
        """At no time more than the members have, plus any part of the asset that they never make up.

        Until a first member counts, the asset is taken as planned: a farm without data is still forecast.
        """
        starts = np.unique(np.concatenate([self.starts, *(one.starts for one in members)]))
        own = self._steps(starts)[0]
        steps = {one: one._steps(starts) for one in set(members)}  # most turbines of a farm are alike
        planned, counted = np.sum([steps[one] for one in members], axis=0)
        counted = np.where(np.maximum.accumulate(counted) > 0, counted, planned)
        unlisted = max(0.0, own.max() - planned.max())
        # Rounded, so that members who add up to the asset leave its capacity exactly as it is.
        columns = (
            np.where(kw + unlisted < own - 1e-6, kw + unlisted, own).tolist() for kw in (planned, counted)
        )
        return self._from_steps(zip(starts.tolist(), *columns, strict=True))

    def _from_steps(self, steps: Iterable[tuple[Any, ...]]) -> Self:
        """From (start, planned, counted), less the steps that change nothing."""
        changes = (next(same) for _, same in groupby(steps, key=lambda step: step[1:]))
        starts, planned, counted = zip(*changes, strict=True)
        return type(self)(starts, planned, counted, self.rated_kw)
