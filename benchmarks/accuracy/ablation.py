"""`auto` without each of its parts, on periods before the contests' scored ones.

GEFCom2012 farms 1, 3 and 5 in August to December 2010; GEFCom2014 zones 1, 4, 7 and 10 in October to
December 2012, without power from those months.
"""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy import scoring
from benchmarks.harness import histories
from models.auto.correction_stage import conformal, far_band
from models.auto.correction_stage.distribution import Distribution
from models.auto.inputs.consensus import Consensus
from models.auto.inputs.weather_inputs import WeatherInputs
from models.auto.weather_stage import baseline, blend, feature_table, weather_power
from models.auto.weather_stage.blend import MEMBERS, Blend
from models.auto.weather_stage.relative_winds import RelativeWinds
from models.auto.weather_stage.slow_level import SlowLevel
from models.evaluation.plan import Plan

PLAN_2012 = Plan(scoring.origins("2010-08-01", "2010-12-29", 12), (48,), scoring.DECILES)
PLAN_2014 = Plan(scoring.origins("2012-10-01", "2012-12-31", 24), (24,), scoring.DECILES, live_scada=False)


def _altered(owner: object, name: str, alter: Callable[[Any], Any]) -> Any:
    """A patch that passes a function's result through `alter`, so that the served code needs no switches."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: alter(original(*arguments)))


def _without_hours_around(features: dict[str, Any]) -> dict[str, Any]:
    marks = ("around", ":before", ":after", "3h")
    return {name: column * (not any(mark in name for mark in marks)) for name, column in features.items()}


def _blend_of(*members: str) -> Any:
    used = np.isin(MEMBERS, members)

    def only_those(fit: Blend) -> Blend:
        weights = (fit.weights + 1e-9) * used
        return replace(fit, weights=weights / weights.sum())

    return _altered(Blend, "fit", only_those)


VARIANTS = {
    "all parts": [],
    "no neighbours": [],
    "no weather features of the hours around": [
        _altered(feature_table, "weather_features", _without_hours_around)
    ],
    "no older run": [
        _altered(
            WeatherInputs, "choose", lambda found: replace(found, winds=found.of("own", "height", "near"))
        )
    ],
    "no consensus wind": [_altered(Consensus, "fit", lambda _: None)],
    "no curve terms or stability features": [
        _altered(feature_table, name, lambda _: {}) for name in ("curve_terms", "stability_features")
    ],
    "no level": [
        _altered(SlowLevel, "fit", lambda _: None),
        patch.object(weather_power, "without_drift", lambda power, *_: power),
        *(_altered(baseline, name, np.zeros_like) for name in ("recent_level", "lasting_change")),
    ],
    "spells left in": [patch.object(blend, "without_spells", lambda power, *_: power)],
    "no relative winds": [patch.object(RelativeWinds, "__call__", lambda _, inputs: inputs)],
    "no trees": [_blend_of("curve", "network")],
    "no network in the blend": [_blend_of("curve", "trees")],
    "the curve alone": [_blend_of("curve")],
    "no network in the corrected mean": [
        _altered(Distribution, "fit", lambda fit: replace(fit, trust=0 * fit.trust))
    ],
    "no table of errors by level": [patch.object(far_band, "_TABLE_SHARE", 0)],
    "no band from the blend": [patch.object(far_band, "_BLEND_SHARE", 0)],
    "no conformal calibration": [_altered(conformal, "fit_factors", np.ones_like)],
}


def main() -> None:
    farm = cache(histories.gefcom)
    for name, patches in VARIANTS.items():
        neighbours = name != "no neighbours"
        with ExitStack() as stack:
            for one in patches:
                stack.enter_context(one)
            old = [scoring.run(farm(2012, n, neighbours), PLAN_2012)["auto"] for n in (1, 3, 5)]
            new = [scoring.run(farm(2014, n, neighbours), PLAN_2014)["auto"] for n in (1, 4, 7, 10)]
        print(
            f"{name}: GEFCom2012 RMSE {scoring.pooled(old, 'rmse_kw'):.4f}, "
            f"coverage {scoring.pooled(old, 'coverage_pct'):.1f}%; "
            f"GEFCom2014 pinball {scoring.pooled(new, 'pinball_kw'):.5f}, "
            f"coverage {scoring.pooled(new, 'coverage_pct'):.1f}%",
            flush=True,
        )
