"""Finds standstills in wind that should have given power."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.availability.record import Record, newest
from models.plant.turbine_activity import STANDSTILL
from models.types import Floats, Ints, Mask

NEVER = 1 << 40
CURTAILMENT_H = 24
"""Rows flagged as curtailed show a lasting limit only when there are this many hours of them."""

_MEASURED_PROOF_H, _SHOULD_RUN = 3, 0.1
_FORECAST_PROOF_H, _FORECAST_DOUBT = 2.0, 0.2
"""By forecast wind, a stop is proven once this many full-load hours are missing, beyond that share in each hour."""

_LONGEST_CALM_H = 8 * 24


@dataclass(frozen=True)
class Stops:
    """By hour: whether a stop is `proven` at its end, and if so the hour at which it began and its newest idle hour.

    `known_at` is, for an idle hour, the first hour from it on at which its stop was proven.
    """

    proven: Mask
    start: Ints
    last: Ints
    known_at: Ints

    @classmethod
    def find(cls, record: Record, idle: Mask, ended: Mask, proof: Floats) -> Self:
        """`proof` is what each idle hour shows; 1 in all is enough. A silent hour is neither idle nor `ended`."""
        since = np.maximum(newest(ended) + 1, record.window_starts)
        flagged = idle & record.curtailed
        shown = record.window_sums(proof * (idle & ~flagged), since)
        if flagged.any():
            lasting = record.window_sums(flagged, since) >= CURTAILMENT_H
            shown += lasting * record.window_sums(proof * flagged, since)
        if not (proven := shown >= 0.999).any():
            return cls(proven, *np.full((3, len(record)), NEVER))
        index = np.arange(len(record))
        next_proven, next_end, next_idle = (
            np.minimum.accumulate(np.where(mask, index, NEVER)[::-1])[::-1] for mask in (proven, ended, idle)
        )
        start = next_idle[np.minimum(since, index)]
        return cls(proven, start, newest(idle), np.where(idle & (next_proven < next_end), next_proven, NEVER))

    @classmethod
    def of_plant(cls, record: Record) -> Self:
        expected = record.expected
        proof = np.where(
            record.by_anemometer,
            (expected >= _SHOULD_RUN) / _MEASURED_PROOF_H,
            np.maximum(expected - _FORECAST_DOUBT, 0) / _FORECAST_PROOF_H,
        )
        # No calm lasts for ever, so a standstill is a stop in the end even where no wind is known.
        blind = np.isnan(expected) & ~record.stormy
        proof = np.where(blind, 1 / _LONGEST_CALM_H, proof) * (record.reach >= _SHOULD_RUN)
        return cls.find(record, record.power <= STANDSTILL, record.power > STANDSTILL, proof)
