"""Fits and computes the first guess for an asset that has weather forecasts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from models.auto.inputs.consensus import Consensus
from models.auto.inputs.examples import favour_recent
from models.auto.inputs.targets import Targets
from models.auto.inputs.weather_features import REACH_H, around
from models.auto.inputs.weather_inputs import Series, WeatherInputs
from models.auto.learners.folds import FOLDS, Folds
from models.auto.learners.index_curve import IndexCurves
from models.auto.weather_stage.blend import Blend
from models.auto.weather_stage.feature_table import INNER, Features, FeatureTable
from models.auto.weather_stage.first_guess import PAST_H, SMOOTHING_H, FirstGuess, hours_of
from models.auto.weather_stage.level import without_drift
from models.auto.weather_stage.slow_level import SlowLevel
from models.history import History
from models.types import Floats, Ints, Progress, State, Times

_ROWS = 20_000
_ROWS_PER_HOUR = 3


def window(origins: Times, ahead_h: int) -> Times:
    """The hours of weather needed for a first guess that reaches `ahead_h` hours from each origin's hour."""
    return hours_of(origins, PAST_H + REACH_H, ahead_h + 1 + SMOOTHING_H + REACH_H)


def _training_rows(hours: Times, targets: Targets) -> Ints:
    """Draws from the rows whose hour has power. Recent years' rows are drawn more often."""
    rows = np.flatnonzero(np.isfinite(targets.hourly(hours)))
    count = min(len(rows), _ROWS, _ROWS_PER_HOUR * len(np.unique(hours[rows])))
    return rows[favour_recent(hours[rows], count)]


def _with_consensus(
    features: Features, series: Series, hours: Times, targets: Targets, folds: Folds
) -> Features:
    """Fits a curve of the plain mean wind. It finds the hidden stops in `targets`, and then weights the winds."""
    filled, hours = features.filled(series), hours[INNER]
    known, speeds = np.isfinite(filled["hub:speed"][INNER]), {}
    for name in filled:
        if name.endswith(":speed"):
            near = around(filled[name], 1, REACH_H)
            speeds[name] = ((near[-1] + 2 * near[0] + near[1]) / 4)[known]
    hub, hours = speeds["hub:speed"][:, None], hours[known]
    rows = _training_rows(hours, targets)
    curve = IndexCurves.fit(hub[rows], targets.hourly(hours[rows]), folds(hours[rows]), FOLDS, 1)
    expected = expit(curve.index(hub))
    targets.drop_hidden_stops(hours, expected)
    rows = _training_rows(hours, targets)
    miss = targets.hourly(hours[rows]) - expected[rows]
    slope = expected[rows] * (1 - expected[rows]) * curve.weights[:, 1].mean()
    samples, distinct = {name: speed[rows] for name, speed in speeds.items()}, len(np.unique(hours[rows]))
    return replace(features, consensus=Consensus.fit(features.weather_inputs, samples, miss, slope, distinct))


@dataclass(frozen=True)
class WeatherPower:
    """`left_out_level` is for out-of-fold first guesses, and is not stored."""

    features: Features
    blend: Blend
    importance: dict[str, float]
    level: SlowLevel | None = None
    left_out_level: SlowLevel | None = None

    @property
    def weather_inputs(self) -> WeatherInputs:
        return self.features.weather_inputs

    @classmethod
    def fit(
        cls, weather_inputs: WeatherInputs, series: Series, hours: Times, targets: Targets, folds: Folds,
        progress: Progress,
    ) -> tuple[Self, FirstGuess]:  # fmt: skip
        """Also returns the out-of-fold first guess of the training windows. Marks hidden stops in `targets`."""
        features = Features.fit(weather_inputs, series, hours, targets.hourly(hours))
        features = _with_consensus(features, series, hours, targets, folds)
        table = features.table(series, hours)
        rows = _training_rows(table.hours, targets)
        inputs, at = table.inputs[rows], table.hours[rows]
        power = targets.hourly(at)
        curves = IndexCurves.fit(inputs, power, folds(at), FOLDS, len(at) / len(np.unique(at)))
        power = without_drift(power, expit(curves.index(inputs)), at)
        blend = Blend.fit(inputs, table.names, table.curve_terms, power, at, folds, progress)
        self = cls(features, blend, blend.importance(inputs, table.names))
        predicted = blend.predict(table.inputs, folds(table.hours))
        power = targets.hourly(table.hours)
        known = np.isfinite(power)
        if levels := SlowLevel.fit(power[known], blend.mean(predicted[known]), table.hours[known]):
            self = replace(self, level=levels[0], left_out_level=levels[1])
        return self, self._first_guess(table, hours, predicted, self.left_out_level)

    def first_guess(
        self, history: History, origins: Times, ahead_h: int, folds: Folds | None = None
    ) -> FirstGuess:
        hours = window(origins, ahead_h)
        return self.first_guess_of(self.weather_inputs.read(history, origins, hours), hours, folds)

    def first_guess_of(self, series: Series, hours: Times, folds: Folds | None = None) -> FirstGuess:
        """The first guess from weather already read. With `folds`, each hour is predicted out of fold."""
        table = self.features.table(series, hours)
        predicted = self.blend.predict(table.inputs, folds(table.hours) if folds else None)
        return self._first_guess(table, hours, predicted, self.left_out_level if folds else self.level)

    def _first_guess(
        self, table: FeatureTable, hours: Times, predicted: Floats, level: SlowLevel | None
    ) -> FirstGuess:
        if level:
            predicted = np.minimum(predicted * (1 + level.at(table.hours))[:, None], 1)
        predicted = np.vstack([predicted, np.full(predicted.shape[1], np.nan)])
        power = self.blend.mean(predicted)
        _, trees, network, *band = (predicted.T - power)[:, table.row]
        context = {"trees_apart": trees, "network_apart": network} | table.context
        return FirstGuess.of(hours[INNER], power[table.row], context, band)

    def dump(self) -> State:
        parts = {"blend": self.blend.dump(), "level": self.level and self.level.dump()}
        return self.features.dump() | parts | {"importance": self.importance, "past_h": PAST_H}

    @classmethod
    def restore(cls, state: State) -> Self:
        level = SlowLevel.restore(state["level"]) if state.get("level") else None
        return cls(Features.restore(state), Blend.restore(state["blend"]), state["importance"], level)
