"""A rough picture of the healthy plant, to hold its output against. It is stored with every version."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.availability import storms
from models.history import History
from models.plant.curve import DEFAULT_CUT_OUT_MS, Curve
from models.plant.turbine_activity import STANDSTILL, hourly_means
from models.types import HOUR, POWER, SPEED, Floats, State, Times
from models.weather.hub import HubWeather

_TOP_LEVEL = 0.99
_BIN_MS, _MIN_HOURS_IN_BIN = 1.0, 4
_SHOULD_RUN_MS = 6.0
_UNTRIED_TOP = 0.9
"""Of a plant that has only stood still. Its zeros give no curve, but they are a stop for as long as they last."""


def past_wind(weather: HubWeather | None, history: History, starts: Times) -> Floats:
    """The hub wind of the hours that begin at `starts`, each as it was forecast by its own end."""
    wind, middles = np.full(len(starts), np.nan), starts + (HOUR - history.site.resolution_s) // 2
    if weather is not None:
        some = history.weather_reaches(middles)
        wind[some] = weather.speed(history, starts[some] + HOUR, middles[some, None])[:, 0]
    return wind


def _rising_curve(speed_ms: Floats, share: Floats) -> Curve | None:
    known = np.isfinite(speed_ms + share)
    curve = Curve.from_bins(speed_ms[known], share[known], _BIN_MS, np.inf, _MIN_HOURS_IN_BIN)
    return curve and Curve(curve.speed_ms, np.maximum.accumulate(curve.power_kw))


@dataclass(frozen=True)
class HealthyPlant:
    """Power is a share of `capacity_kw`, the scale that the models were fitted on; None if that is not known.

    `top` is the share that it reaches in strong wind. The curves take forecast and measured wind. `cut_out_ms` is
    on the scale of the forecast wind.
    """

    capacity_kw: float | None = None
    top: float = 0.0
    weather: HubWeather | None = None
    forecast_curve: Curve | None = None
    measured_curve: Curve | None = None
    cut_out_ms: float = DEFAULT_CUT_OUT_MS

    @classmethod
    def fit(cls, history: History, cut_out_ms: float | None = None) -> Self:
        site, times = history.site, history.measured_times()
        weather = HubWeather.fit(history) if history.channels(SPEED) else None
        cut_out_ms = cut_out_ms or (site.curve.cut_out_ms if site.curve else DEFAULT_CUT_OUT_MS)
        if not len(times):
            return cls(site.capacity_kw, 0.0, weather, None, None, cut_out_ms)
        hours = np.arange(times[0] // HOUR, times[-1] // HOUR + 1)
        power, measured = (
            hourly_means(times, history.measured(name, times), int(hours[0]), len(hours))
            for name in (POWER, SPEED)
        )
        known = np.isfinite(power)
        share, measured = np.clip(power[known] / site.capacity_kw, 0, 1), measured[known]
        if share.max(initial=0) <= STANDSTILL:
            return cls(site.capacity_kw, _UNTRIED_TOP, weather, None, None, cut_out_ms)
        forecast = past_wind(weather, history, hours[known] * HOUR)
        running = np.where((share <= STANDSTILL) & (measured >= _SHOULD_RUN_MS), np.nan, share)
        return cls(
            site.capacity_kw,
            float(np.quantile(share, _TOP_LEVEL)),
            weather,
            _rising_curve(forecast, running),
            _rising_curve(measured, running),
            storms.fit_cut_out(cut_out_ms, forecast, measured, share),
        )

    @classmethod
    def of_fallbacks(cls, chain: list[State]) -> Self:
        """For a version that release 0.1.0 stored without one: what its models' stored states tell."""
        steps = {step["model"]: step for step in chain if not step.get("by_turbine")}
        # An error table's first class of power ends at 2% of the capacity that it was fitted on.
        edges = (step["errors"]["edges_kw"] for step in chain if step["errors"])
        capacity = next((round(float(one[0]) / 0.02, 6) for one in edges), None)
        top, weather, curve, cut_out = 0.0, None, None, DEFAULT_CUT_OUT_MS
        if capacity and "climatology" in steps:
            state = steps["climatology"]["state"]
            top = float(np.interp(_TOP_LEVEL, state["levels"], state["quantiles_kw"])) / capacity
        if capacity and "power_curve" in steps:
            state = steps["power_curve"]["state"]
            weather, stored = HubWeather.restore(state["weather"]), Curve.restore(state["curve"])
            offset, slope = state["speed_offset_ms"], state["speed_slope"]
            curve = Curve(
                (stored.speed_ms - offset) / slope, np.maximum.accumulate(stored.power_kw) / capacity
            )
            cut_out = min((stored.cut_out_ms - offset) / slope, 1.1 * stored.cut_out_ms)
        return cls(capacity, top, weather, curve, None, chain[0]["state"].get("cut_out_ms", cut_out))

    @property
    def sources(self) -> list[str]:
        return sorted(self.weather.scale) if self.weather else []

    def rated_at(self, capacity_kw: float) -> Self:
        """A capacity that was raised with no date may be a correction, so no more power is expected than before."""
        if self.capacity_kw is None or capacity_kw <= self.capacity_kw:
            return self
        less = self.capacity_kw / capacity_kw
        forecast, measured = (
            curve and replace(curve, power_kw=curve.power_kw * less)
            for curve in (self.forecast_curve, self.measured_curve)
        )
        return replace(self, top=self.top * less, forecast_curve=forecast, measured_curve=measured)

    def without_weather(self) -> Self:
        return replace(self, weather=None)

    def dump(self) -> State:
        parts = {name: vars(self)[name] for name in ("weather", "forecast_curve", "measured_curve")}
        return vars(self) | {name: part and part.dump() for name, part in parts.items()}

    @classmethod
    def restore(cls, state: State) -> Self:
        curves = {
            name: state[name] and Curve.restore(state[name]) for name in state if name.endswith("_curve")
        }
        fields: State = (
            state | curves | {"weather": state["weather"] and HubWeather.restore(state["weather"])}
        )
        return cls(**fields)
