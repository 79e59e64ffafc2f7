"""The last measurement, fading into the mean as fast as power forgets itself: its autocorrelation."""

from typing import Any

import numpy as np

from models.base import Model, Params, Prediction
from models.history import History
from models.types import DAY, POWER, State, Times


class FadingPersistence(Model[Params]):
    name = "fading_persistence"
    description = "The last measurement, fading into the long-run mean. The fallback when weather is missing."
    min_history_s = 1

    @property
    def measured(self) -> tuple[str, ...]:
        return (POWER,)

    def fit(self, history: History) -> None:
        site = history.site
        power = np.clip(history.measured(POWER, history.grid()), 0, site.capacity_kw)
        self._mean_kw = float(np.nanmean(power)) if len(power) else 0.0
        size = self.max_steps + self.lookback_s // site.resolution_s + 1
        anomaly, known = np.nan_to_num(power - self._mean_kw), np.isfinite(power).astype(np.float64)

        def lagged_products(x: np.ndarray) -> np.ndarray:
            length = 1 << (len(x) + size).bit_length()
            return np.fft.irfft(np.abs(np.fft.rfft(x, length)) ** 2, length)[:size]

        pairs = np.rint(lagged_products(known))
        covariance = lagged_products(anomaly) / np.maximum(pairs, 1)
        # With few pairs, lean on a memory of half a day, which is typical of wind.
        typical = np.exp(-np.arange(size) * site.resolution_s / (DAY / 2))
        measured = covariance / covariance[0] if covariance[0] > 1e-9 else typical
        trust = pairs / (pairs + 2 * DAY / site.resolution_s)
        self._weights = np.minimum.accumulate(np.clip(trust * measured + (1 - trust) * typical, 0, 1))

    def predict(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...] = ()
    ) -> Prediction:
        power, behind = history.latest(POWER, origins, self.lookback_s)
        distance = np.minimum(behind[:, None] + np.arange(steps), len(self._weights) - 1)
        return Prediction(self._mean_kw + self._weights[distance] * (power[:, None] - self._mean_kw))

    def learned(self) -> dict[str, Any]:
        return {"mean_kw": self._mean_kw, "weight_by_step": self._weights[1 : self.max_steps + 1].tolist()}

    def dump(self) -> State:
        return {"mean_kw": self._mean_kw, "weights": self._weights}

    def restore(self, state: State) -> None:
        self._mean_kw, self._weights = state["mean_kw"], state["weights"]
