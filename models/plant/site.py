"""What a model may know about an asset besides its data."""

from dataclasses import dataclass

import numpy as np

from models.plant.capacity import DatedCapacity
from models.plant.curve import Curve
from models.types import DAY, HOUR, Floats, Times

DEFAULT_HUB_HEIGHT_M = 100.0
LONGEST_EVIDENCE_S = 28 * DAY


@dataclass(frozen=True)
class Site:
    """Models see all power on the scale of `capacity_kw`. `dated` is the capacity of each time, if that differs.

    Limits that nobody declared are inferred from the newest `evidence_s` of measurements.
    """

    id: str
    capacity_kw: float
    resolution_s: int
    telemetry_delay_s: int = 0
    hub_height_m: float = DEFAULT_HUB_HEIGHT_M
    kind: str = "turbine"
    curve: Curve | None = None
    dated: DatedCapacity | None = None
    evidence_s: int = LONGEST_EVIDENCE_S

    def capacity_at(self, times: Times) -> Floats:
        """The capacity in the intervals that start at `times`. It is zero while the asset does not exist."""
        return self.dated.at(times) if self.dated else np.full(times.shape, float(self.capacity_kw))

    def scale_at(self, times: Times) -> Floats:
        """What brings the power measured at `times` to the scale of `capacity_kw`; 1 while the asset does not exist."""
        capacity = self.capacity_at(times)
        return self.capacity_kw / np.where(capacity > 0, capacity, self.capacity_kw)

    @property
    def peak_kw(self) -> float:
        """The most capacity that it ever has."""
        return max(self.capacity_kw, *self.dated.planned_kw) if self.dated else self.capacity_kw

    def steps(self, hours: float) -> int:
        """How many intervals cover that many hours."""
        return max(1, round(hours * HOUR / self.resolution_s))
