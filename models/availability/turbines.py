"""Finds the turbines of a farm that stand still, or send nothing, while the others run."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.availability.record import Record, newest
from models.availability.stops import Stops
from models.plant.turbine_activity import IDLE, SILENT, TurbineActivity
from models.types import HOUR, Floats, Ints, Mask

_PROOF_H, _OTHERS_RUN = 6, 0.08
"""A turbine is out once it has stood still for this many hours in which the others gave this share."""

SILENT_H = 6
_CELLS_AT_ONCE = 12_000


@dataclass(frozen=True)
class Turbine:
    """By hour: its capacity, whether no declaration explains it being off, and its stops.

    `silent_since` is the hour from which it has sent nothing while others did, or -1.
    """

    activity: TurbineActivity
    capacity_kw: Floats
    undeclared: Mask
    stops: Stops
    silent_since: Ints


@dataclass(frozen=True)
class Turbines:
    """`troubled` are those that are out or silent at some hour. `idle_kw` stood still while others ran."""

    troubled: list[Turbine]
    idle_kw: Floats
    whole_kw: Floats
    declared_kw: Floats

    @classmethod
    def find(cls, record: Record) -> Self:
        troubled, declared, known = [], record.declared, np.isfinite(record.power)
        idle_kw, reporting_kw = np.zeros((2, len(record)))
        members, times = declared.by_asset(), record.hours * HOUR
        for farm in record.rows.farms:
            others = np.where(known, farm.running_share_at(record.hours), np.nan)
            proof, size = (others >= _OTHERS_RUN) / _PROOF_H, max(1, _CELLS_AT_ONCE // len(record))
            for first in range(0, len(farm.turbines), size):
                some = farm.turbines[first : first + size]  # the arrays below are (some, hours)
                capacity_kw = np.array([one.site.capacity_at(times) for one in some])
                undeclared = capacity_kw > 0
                for row, activity in enumerate(some):
                    if own := members.get(activity.site.id):
                        undeclared[row] &= own.output_kw(1.0) > 0.5 * capacity_kw[row]
                state = np.where(known, [one.at(record.hours) for one in some], SILENT)
                idle = (state == IDLE) & undeclared
                silent = (state == SILENT) & undeclared & np.isfinite(others)
                idle_kw += (capacity_kw * (idle & (others > 0))).sum(axis=0)
                reporting_kw += (capacity_kw * ((state != SILENT) & undeclared)).sum(axis=0)
                suspect = ((proof * idle).sum(axis=1) >= 0.999) | (silent.sum(axis=1) >= SILENT_H)
                for row in np.flatnonzero(suspect).tolist():
                    declared_off = ~undeclared[row]
                    since = np.maximum(
                        newest((state[row] != SILENT) | declared_off) + 1, record.window_starts
                    )
                    since = np.where(record.window_sums(silent[row], since) >= SILENT_H, since, -1)
                    stops = Stops.find(record, idle[row], (state[row] >= 0) | declared_off, proof)
                    troubled.append(Turbine(some[row], capacity_kw[row], undeclared[row], stops, since))
        return cls(troubled, idle_kw, np.maximum(declared.available_kw, reporting_kw), declared.unassigned_kw)

    def share_left(self, out_kw: Floats, hour: Ints) -> Floats:
        """An outage that was declared for the farm as a whole may be these turbines, so it is not taken twice."""
        lost = np.maximum(out_kw - self.declared_kw[hour], 0) / np.maximum(self.whole_kw[hour], 1e-12)
        return np.asarray(np.clip(1 - lost, 0.02, 1))
