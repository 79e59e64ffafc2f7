"""What is stored, served and backtested: a model, and the simpler ones that answer where it cannot."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from models.availability.account import Account
from models.availability.healthy import HealthyPlant
from models.base import Holdout
from models.calibrated import Calibrated
from models.external import ProviderStatus
from models.fallbacks import FALLBACKS, fit_fallbacks
from models.hierarchy import bottom_up
from models.history import History
from models.scenarios.dependence import DEFAULT, Dependence
from models.training_view import worth_learning
from models.types import (
    MEASURED,
    POWER,
    SPEED,
    Floats,
    Ints,
    Mask,
    Progress,
    State,
    Times,
    no_progress,
    part_of,
)

__all__ = ["FALLBACKS", "Forecast", "Forecaster", "fit_fallbacks"]


@dataclass(frozen=True)
class Forecast:
    """Finite and within capacity. `answered_by` (origins, steps) indexes `Forecaster.names`.

    The mean and the quantiles allow for every limit. `possible_kw` is the mean with none, and `account` has them.
    `Forecaster.predict` always gives both. `fell_back` is as in the model's `Prediction`.
    Where limits were inferred, `healthy_quantiles_kw` are the quantiles without any. A backtest adds
    `ramp_probabilities` (origins, steps, up and down).
    """

    power_kw: Floats
    quantiles_kw: Floats
    answered_by: Ints
    possible_kw: Floats | None = None
    account: Account | None = None
    fell_back: Mask | None = None
    healthy_quantiles_kw: Floats | None = None
    ramp_probabilities: Floats | None = None

    def fallback_points(self) -> Mask:
        """Those answered by a fallback, or by a simpler rule inside the model."""
        by_fallback = self.answered_by > 0
        return by_fallback if self.fell_back is None else by_fallback | self.fell_back


def _dependence(holdout: Holdout | None, view: History) -> Dependence:
    if holdout is None:
        return DEFAULT
    times, site = view.target_times(holdout.origins, holdout.power_kw.shape[1]), view.site
    forecast, actual = np.clip([holdout.power_kw, view.actuals(times, free=True)], 0, site.capacity_kw)
    return Dependence.fit(times, site.resolution_s, forecast, actual) or DEFAULT


@dataclass(frozen=True)
class Forecaster:
    """`chain` is the model, then its fallbacks in the order they are tried. All forecast the `healthy` plant.

    Scenarios follow `dependence`, which a `scored` fit learns from the model's holdout.
    """

    chain: list[Calibrated]
    healthy: HealthyPlant = field(default_factory=HealthyPlant)
    dependence: Dependence = DEFAULT

    @classmethod
    def fit(
        cls,
        name: str,
        params: dict[str, Any],
        history: History,
        max_steps: int,
        scored: bool = False,
        fallbacks: list[Calibrated] | None = None,
        progress: Progress = no_progress,
        by_turbine: bool = False,
    ) -> Self:
        """Fit on a training view. Models fitted on the same view can share `fallbacks`."""
        model = Calibrated.fit(
            bottom_up.build(name, params, max_steps, by_turbine), history, scored, part_of(progress, 0, 0.95)
        )
        if fallbacks is None:
            fallbacks = fit_fallbacks(history, max_steps)
        chain = [model, *(step for step in fallbacks if by_turbine or step.name != name)]
        view = worth_learning(history)
        dependence = _dependence(model.holdout, view) if scored else DEFAULT
        return cls(chain, HealthyPlant.fit(view, params.get("cut_out_ms")), dependence)

    @classmethod
    def stand_in(cls, history: History, max_steps: int) -> Self:
        """For an asset that has no fitted model."""
        return cls(fit_fallbacks(history, max_steps), HealthyPlant.fit(worth_learning(history)))

    @property
    def names(self) -> list[str]:
        return [step.name for step in self.chain]

    @cached_property
    def sources(self) -> list[str]:
        """The weather sources that the model or a fallback reads."""
        return sorted({*self.healthy.sources, *(name for step in self.chain for name in step.model.sources)})

    @property
    def providers(self) -> list[str]:
        """Those whose external forecasts the model reads."""
        return self.chain[0].model.providers

    def provider_statuses(self, forecast: Forecast, origins: Times) -> list[ProviderStatus]:
        """How each of them stood at the origins of a forecast that `predict` made."""
        assert forecast.account is not None
        history, steps = forecast.account.healthy_history, forecast.power_kw.shape[1]
        return self.chain[0].model.provider_statuses(history, origins, steps)

    def learned(self) -> dict[str, Any]:
        """What the model found, and for one that reads weather the cut-out that its storms are judged by."""
        model = self.chain[0].model
        cut_out = {"cut_out_ms": round(self.healthy.cut_out_ms, 1)} if model.sources else {}
        return cut_out | model.learned()

    @cached_property
    def lookback_s(self) -> int:
        return max(step.model.lookback_s for step in self.chain)

    @cached_property
    def measured(self) -> tuple[str, ...]:
        """The measured variables that the model, a fallback or the inference of limits reads."""
        read = {POWER, SPEED}.union(*(step.model.measured for step in self.chain))
        return tuple(name for name in MEASURED if name in read)

    def sources_used(self, forecast: Forecast) -> set[str]:
        """The sources of the model, and of each fallback that answered."""
        steps = {0, *np.bincount(forecast.answered_by.ravel()).nonzero()[0].tolist()}
        return {source for step in steps for source in self.chain[step].model.sources}

    def predict(self, history: History, origins: Times, steps: int, levels: tuple[float, ...]) -> Forecast:
        """`levels` rise. A live forecast is this call with one origin."""
        account = self.account(history, origins, steps)
        if not self.chain[0].model.repeats_measurement:
            return self._predict_within(account, levels)
        plain = self._predict_within(account.without_inference(history), levels)
        if not (held := plain.answered_by == 0).all():
            # Where there is no measurement to repeat, the fallbacks need the inferred limits like any model.
            limited = self._predict_within(account, levels)
            for name in ("power_kw", "quantiles_kw", "answered_by", "possible_kw"):
                getattr(plain, name)[~held] = getattr(limited, name)[~held]
        return replace(plain, account=account)

    def _predict_within(self, account: Account, levels: tuple[float, ...]) -> Forecast:
        origins, steps, needed = account.origins, account.times.shape[1], account.levels_needed(levels)
        power, quantiles, answered_by, fell_back = self._predict_healthy(
            account.healthy_history, origins, steps, needed
        )
        storms_included = np.array([step.model.has_storms for step in self.chain])[answered_by]
        made = account.deliver(power, quantiles, levels, storms_included)
        healthy = quantiles[..., np.searchsorted(needed, levels)] if account.findings else None
        return Forecast(
            made.power_kw, made.quantiles_kw, answered_by, made.possible_kw, account, fell_back, healthy
        )

    def account(self, history: History, origins: Times, steps: int) -> Account:
        """What the plant can deliver. Hindsight counts only for a model that rests on it anyway."""
        healthy = self.healthy
        if any(
            history.is_hindsight(name) and name not in self.chain[0].model.sources for name in healthy.sources
        ):
            healthy = healthy.without_weather()
        return Account.of(history, healthy, origins, steps, self.lookback_s)

    def _predict_healthy(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...]
    ) -> tuple[Floats, Floats, Ints, Mask]:
        power, quantiles, fell_back = self.chain[0].answer(history, origins, steps, levels)
        answered_by = np.zeros(power.shape, dtype=np.int64)
        for index, step in enumerate(self.chain[1:], start=1):
            if not (missing := np.isnan(power)).any():
                break
            rows = missing.any(axis=1)
            step_power, step_quantiles = step.predict(history, origins[rows], steps, levels)
            power[missing] = step_power[missing[rows]]
            quantiles[missing] = step_quantiles[missing[rows]]
            answered_by[missing] = index
        return power, quantiles, answered_by, fell_back

    def dump(self) -> State:
        learned = {"healthy": self.healthy.dump(), "dependence": self.dependence.dump()}
        return {"chain": [step.dump() for step in self.chain], **learned}

    @classmethod
    def restore(cls, state: State) -> Self:
        chain = [Calibrated.restore(step) for step in state["chain"]]
        dependence = Dependence.restore(state["dependence"]) if "dependence" in state else DEFAULT
        if "healthy" in state:
            return cls(chain, HealthyPlant.restore(state["healthy"]), dependence)
        return cls(chain, HealthyPlant.of_fallbacks(state["chain"]))
