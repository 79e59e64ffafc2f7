"""A fitted model together with the errors that give it quantiles."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from models.base import Holdout, Model
from models.catalog import CATALOG
from models.errors import CannotFit, UnknownFormat
from models.hierarchy.bottom_up import BottomUp, build
from models.history import History
from models.new_farm import handover
from models.new_farm.starting_curve import YOUNG_H
from models.reference.power_curve import PowerCurve, PowerCurveParams
from models.training_view import retired_sources, worth_learning
from models.types import Floats, Mask, Progress, State, Times, no_progress, part_of
from models.uncertainty.error_table import ErrorTable

HOLDOUT_SHARE = 0.25
HOLDOUT_ORIGINS = 1000


def late_holdout(model: Model[Any], history: History, progress: Progress = no_progress) -> Holdout | None:
    """Forecasts of the last quarter of a training view by a twin of `model` fitted on the rest."""
    times = history.measured_times()
    if len(times) < 8:
        return None
    split = int(times[int(len(times) * (1 - HOLDOUT_SHARE))])
    twin = type(model)(model.params, model.max_steps)
    twin.progress = progress
    try:
        twin.fit(history.until(split))
    except CannotFit:
        return None
    origins = history.until(int(times[-1]), start=split).training_origins(HOLDOUT_ORIGINS)
    return (
        Holdout(origins, twin.predict(history, origins, model.max_steps).power_kw) if len(origins) else None
    )


def _training_view(history: History, max_steps: int) -> History:
    """What is worth learning from. The years on a retired source still give the start of the new source's curve."""
    view, retired = worth_learning(history), retired_sources(history)
    former = history.with_weather([one for one in history.sources() if one.name in retired], ())
    if not former.channels() or not handover.paired_hours(former) or handover.paired_hours(view) >= YOUNG_H:
        return view
    curve, site = PowerCurve(PowerCurveParams(), max_steps), history.site
    curve.fit(former)
    assert history.cutoff is not None
    fit = curve.as_sibling(site.id, site.capacity_kw, history.cutoff)
    # The late holdout's twin has an earlier cutoff, and so does without it.
    return view.with_siblings([*view.sibling_fits(), fit]) if fit.hours else view


@dataclass
class Calibrated:
    """`holdout` is there after a fit that needed it or was asked for it, and is not stored.

    `curve` is the power curve that `auto` is mixed with while its history is short.
    """

    model: Model[Any]
    errors: ErrorTable | None
    holdout: Holdout | None = None
    curve: "Calibrated | None" = None

    @classmethod
    def fit(
        cls, model: Model[Any], history: History, scored: bool = False, progress: Progress = no_progress
    ) -> Self:
        model.check(history)
        view = _training_view(history, model.max_steps)
        fitted = cls._fit(model, view, scored, progress)
        if fitted.name == "auto" and handover.is_under_way(view):
            fitted.curve = cls.fit_curve(history, model.max_steps)
        return fitted

    @classmethod
    def fit_curve(cls, history: History, max_steps: int) -> Self:
        """The power curve of an asset that has forecast wind, however little power it has measured."""
        return cls._fit(PowerCurve(PowerCurveParams(), max_steps), _training_view(history, max_steps))

    @classmethod
    def _fit(
        cls, model: Model[Any], history: History, scored: bool = False, progress: Progress = no_progress
    ) -> Self:
        needs_holdout = scored or not model.has_quantiles
        model.progress = part_of(progress, 0, 0.6 if needs_holdout else 1)
        model.fit(history)
        holdout = model.holdout()
        if holdout is None and needs_holdout:
            holdout = late_holdout(model, history, part_of(progress, 0.6, 1))
        if model.has_quantiles:
            return cls(model, None, holdout)
        seen = holdout or Holdout(np.empty(0, dtype=np.int64), np.empty((0, model.max_steps)))
        capacity = history.site.capacity_kw
        actual = history.actuals(history.target_times(seen.origins, model.max_steps), free=True)
        errors = ErrorTable.fit(np.clip(seen.power_kw, 0, capacity), actual, capacity)
        if isinstance(model, PowerCurve) and model.start:
            errors = model.start.steadied(errors, capacity, history.site.steps(48))
        return cls(model, errors, holdout)

    def predict(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        """Power (origins, steps) and quantiles (origins, steps, levels): in bounds, in order, or NaN."""
        return self.answer(history, origins, steps, levels)[:2]

    def answer(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...]
    ) -> tuple[Floats, Floats, Mask]:
        """As `predict`, and the points at which the model fell back on a simpler rule of its own."""
        capacity = history.site.capacity_kw
        prediction = self.model.predict(history, origins, steps, levels)
        power = np.where(np.isfinite(prediction.power_kw), prediction.power_kw.clip(0, capacity), np.nan)
        if self.errors is not None and levels:
            quantiles = self.errors.quantiles(power, levels)
        elif self.errors is None and prediction.quantiles_kw is not None:
            quantiles = prediction.quantiles_kw
            power[~np.isfinite(quantiles).all(axis=2)] = np.nan
        else:
            quantiles = np.empty((*power.shape, 0))
        if self.curve and isinstance(curve := self.curve.model, PowerCurve) and curve.start:
            speed = curve.weather.speed(history, origins, history.target_times(origins, steps))
            weight = handover.model_weight(curve.start, speed, history, origins)
            if self.model.providers:  # a provider knows the farm better than a starting curve does
                weight[~prediction.fallback_points()] = 1
            curve_power, curve_quantiles = map(
                np.nan_to_num, self.curve.predict(history, origins, steps, levels)
            )
            power = weight * power + (1 - weight) * curve_power
            quantiles = weight[..., None] * quantiles + (1 - weight[..., None]) * curve_quantiles
        return (
            power,
            np.maximum.accumulate(quantiles.clip(0, capacity), axis=2),
            prediction.fallback_points(),
        )

    @property
    def name(self) -> str:
        """The model's name in the catalog."""
        return self.model.params.model if isinstance(self.model, BottomUp) else self.model.name

    def dump(self) -> State:
        params, by_turbine = self.model.params.model_dump(mode="json"), isinstance(self.model, BottomUp)
        return {
            **(params if by_turbine else {"model": self.model.name, "params": params}),
            "by_turbine": by_turbine,
            "max_steps": self.model.max_steps,
            "state": self.model.dump(),
            "errors": None if self.errors is None else self.errors.dump(),
            "curve": self.curve and self.curve.dump(),
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        if state["model"] not in CATALOG:
            raise UnknownFormat(f"This release has no model {state['model']!r}: upgrade Windcast.")
        model = build(state["model"], state["params"], state["max_steps"], state.get("by_turbine", False))
        model.restore(state["state"])
        errors = None if state["errors"] is None else ErrorTable.restore(state["errors"])
        return cls(model, errors, curve=cls.restore(state["curve"]) if state.get("curve") else None)
