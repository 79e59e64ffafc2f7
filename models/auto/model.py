"""The default model, which forecasts in two stages. `training` fits them and `fitted` runs them.

1. `weather_stage` blends a curve, trees and a network into a first guess of hourly power (without weather, the mean).
2. `correction_stage` corrects it by the newest measurements, adds calibrated quantiles and allows for shutdowns.

A fit that names providers ends with `external_stage`, which combines the result with their forecasts.

See docs/auto.md. Stored versions depend on the features: changing them needs a new `_LAYOUT` and a reader for the old.
"""

from functools import partial
from typing import Any

import numpy as np

from models.auto import report
from models.auto.external_stage.stage import ExternalStage
from models.auto.fitted import Fitted
from models.auto.learners.network import one_thread
from models.auto.training import Training
from models.base import Holdout, Model, Params, Prediction
from models.errors import UnknownFormat
from models.external import ProviderStatus
from models.history import History
from models.types import DIRECTION, HOUR, POWER, SPEED, TEMPERATURE, Floats, Mask, State, Times
from models.weather.hub import HubWeather

_LAYOUT = 4
_FIRST_GUESS_ORIGINS = 256
_BLOCK_POINTS = 8000
_SCADA_WINS_H = 4


class Auto(Model[Params]):
    name = "auto"
    description = (
        "The default. Blends a curve, boosted trees and a neural network on the weather, corrects them by the "
        "newest power, and gives calibrated quantiles. Needs no tuning, and works with SCADA alone too."
    )
    has_quantiles = True
    uses_neighbours = True

    _holdout: Holdout | None = None
    _external: ExternalStage | None = None
    _curve_weather: HubWeather | None = None
    """Weather that overlaps too little measured power to learn from, but that a power curve can use."""

    @property
    def sources(self) -> list[str]:
        weather = self._fitted.baseline.weather
        reader = weather.weather_inputs if weather else self._curve_weather
        return reader.sources if reader else []

    @property
    def providers(self) -> list[str]:
        return [one.name for one in self._external.providers] if self._external else []

    def provider_statuses(self, history: History, origins: Times, steps: int) -> list[ProviderStatus]:
        return self._external.statuses(history, origins, steps) if self._external else []

    @property
    def lookback_s(self) -> int:
        return self._fitted.baseline.lookback_h * HOUR

    @property
    def measured(self) -> tuple[str, ...]:
        return POWER, SPEED, DIRECTION, TEMPERATURE

    @property
    def has_storms(self) -> bool:
        return self._fitted.storm is not None

    def fit(self, history: History) -> None:
        with one_thread():
            training = Training(history, self.max_steps, self.progress)
            self._fitted, self._holdout = training.run()
            own = partial(training.out_of_fold, self._fitted)
            if found := ExternalStage.fit(history, training.targets, self.max_steps, own):
                self._external, self._holdout = found
        baseline = self._fitted.baseline
        if not baseline.weather and history.channels(SPEED) and (baseline.curve or history.site.curve):
            self._curve_weather = HubWeather.fit(history)

    def predict(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...] = ()
    ) -> Prediction:
        power, quantiles = np.empty((len(origins), steps)), np.empty((len(origins), steps, len(levels)))
        combined = np.zeros(power.shape, dtype=np.bool_)
        size = max(1, _BLOCK_POINTS // steps)
        with one_thread():
            for start in range(0, len(origins), _FIRST_GUESS_ORIGINS):
                some = origins[start : start + _FIRST_GUESS_ORIGINS]
                first_guess = self._fitted.baseline.first_guess(history, some, steps)
                for first in range(0, len(some), size):
                    row = np.arange(first, min(first + size, len(some)))
                    made = self._fitted.forecast(history, some[row], steps, levels, first_guess, row)
                    if self._external:
                        combined[start + row] = self._external.apply(history, some[row], *made, levels)
                    power[start + row], quantiles[start + row] = made
        self._leave_to_power_curve(history, origins, power, combined)
        capacity = history.site.capacity_kw
        return Prediction(power * capacity, quantiles * capacity, ~combined if self._external else None)

    def _leave_to_power_curve(self, history: History, origins: Times, power: Floats, combined: Mask) -> None:
        if self._curve_weather:
            wind = self._curve_weather.speed(history, origins, history.target_times(origins, power.shape[1]))
            far = np.arange(power.shape[1]) >= history.site.steps(_SCADA_WINS_H)
            power[np.isfinite(wind) & far & ~combined] = np.nan

    def holdout(self) -> Holdout | None:
        return self._holdout

    def learned(self) -> dict[str, Any]:
        external = {"external": self._external.describe()} if self._external else {}
        return report.describe(self._fitted) | external

    def dump(self) -> State:
        return {
            "layout": _LAYOUT,
            **self._fitted.dump(),
            "unlearned": self._curve_weather and self._curve_weather.dump(),
        } | ({"external": self._external.dump()} if self._external else {})

    def restore(self, state: State) -> None:
        if state["layout"] > _LAYOUT:
            raise UnknownFormat("This version of auto was fitted by a later release: upgrade Windcast.")
        self._fitted = Fitted.restore(state)
        self._external = ExternalStage.restore(state["external"]) if "external" in state else None
        self._curve_weather = state["unlearned"] and HubWeather.restore(state["unlearned"])
