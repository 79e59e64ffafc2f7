"""The one interface of every model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from models.errors import MissingInput, TooLittleHistory
from models.external import ProviderStatus
from models.history import History
from models.types import DAY, HOUR, MEASURED, POWER, Floats, Mask, Progress, State, Times, no_progress

WEATHER_MARGIN_S = 24 * HOUR
"""How far after the last target a model may read weather."""

WEATHER_PAST_S = 78 * HOUR
"""How far before the origin a model may read weather."""


class Params(BaseModel):
    """A model's options. The API shows the schema, so give each field a description and bounds."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Inputs:
    """The measured and the forecast variables that a model cannot be fitted without."""

    measured: tuple[str, ...] = (POWER,)
    forecast: tuple[str, ...] = ()


@dataclass(frozen=True)
class Prediction:
    """`power_kw` (origins, steps) is NaN where the model cannot answer, and a fallback then does.

    `quantiles_kw` is (origins, steps, levels), or None from a model that has none of its own.
    Neither needs to be clipped or sorted. `fell_back` marks the points that the model answered by a simpler
    rule of its own, which scores count as they do a fallback's.
    """

    power_kw: Floats
    quantiles_kw: Floats | None = None
    fell_back: Mask | None = None

    def fallback_points(self) -> Mask:
        return np.zeros(self.power_kw.shape, dtype=np.bool_) if self.fell_back is None else self.fell_back


@dataclass(frozen=True)
class Holdout:
    """Forecasts (origins, steps) of training data by a fit that had not seen it."""

    origins: Times
    power_kw: Floats


P = TypeVar("P", bound=Params)


class Model(ABC, Generic[P]):
    """Invariants, tested for the whole catalog:

    - A forecast depends on the fit and on what was known at its own origin, not on the other origins,
      the number of steps or the other levels of the call.
    - It reads only the variables in `measured`, and no further back than `lookback_s`.
    - `restore(dump())` on a new instance gives the same forecasts.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    params_type: ClassVar[type[Params]] = Params
    inputs: ClassVar[Inputs] = Inputs()
    min_history_s: ClassVar[int] = 2 * DAY
    has_quantiles: ClassVar[bool] = False
    uses_neighbours: ClassVar[bool] = False
    repeats_measurement: ClassVar[bool] = False
    """Its forecast is a measured value, which already shows any undeclared limit, so inferred ones leave it alone."""

    def __init__(self, params: P, max_steps: int) -> None:
        self.params = params
        self.max_steps = max_steps
        self.progress: Progress = no_progress

    @abstractmethod
    def fit(self, history: History) -> None:
        """Learn leads 1 to `max_steps` from a training view. A slow fit calls `self.progress`."""

    @abstractmethod
    def predict(
        self, history: History, origins: Times, steps: int, levels: tuple[float, ...] = ()
    ) -> Prediction:
        """Forecast `steps` intervals from each origin, with quantiles at `levels` if it has its own."""

    @abstractmethod
    def dump(self) -> State:
        """All that the fit learned. Once released, `restore` must read this layout for ever."""

    @abstractmethod
    def restore(self, state: State) -> None: ...

    @property
    def lookback_s(self) -> int:
        """How much measured history before lag 0 `predict` reads; zero if it reads none."""
        return DAY

    @property
    def measured(self) -> tuple[str, ...]:
        """The measured variables that `predict` may read. A live forecast loads no others."""
        return MEASURED if self.lookback_s else ()

    @property
    def sources(self) -> list[str]:
        """The weather sources that `predict` reads."""
        return []

    @property
    def providers(self) -> list[str]:
        """Those whose external forecasts `predict` reads."""
        return []

    def provider_statuses(self, history: History, origins: Times, steps: int) -> list[ProviderStatus]:
        """Where each of `providers` was missing, late or astray."""
        return []

    @property
    def has_storms(self) -> bool:
        """Whether its forecasts already allow for storm shutdowns, which are otherwise laid over them."""
        return False

    def required_inputs(self) -> Inputs:
        """`inputs`, for a model whose parameters do not change them."""
        return self.inputs

    def learned(self) -> dict[str, Any]:
        """What the fit found, as plain JSON for people to read."""
        return {}

    def holdout(self) -> Holdout | None:
        """Out-of-sample forecasts that `fit` made anyway. They spare a second fit to measure errors."""
        return None

    def check(self, history: History) -> None:
        """Raise `CannotFit` if an input or enough history is plainly missing. Quick, unlike `fit`."""
        inputs = self.required_inputs()
        have_s = len(history.measured_times()) * history.site.resolution_s
        if have_s < self.min_history_s:
            need = f"{self.min_history_s / HOUR:g} h of" if self.min_history_s >= HOUR else "some"
            raise TooLittleHistory(
                f"Too little history: {self.name} needs {need} measured power, "
                f"and {history.site.id} has {have_s / HOUR:.4g} h in the training window."
            )
        for variable in inputs.measured:
            if variable != POWER and not len(history.measured_times(variable)):
                raise MissingInput(
                    f"{self.name} needs measured {variable}, "
                    f"and the observations of {history.site.id} have none in the training window."
                )
        for variable in inputs.forecast:
            if not history.channels(variable):
                raise MissingInput(
                    f"{self.name} needs weather forecasts (nwp) with {variable}, "
                    f"and {history.site.id} has none that were known in the training window. "
                    "Beside real forecasts, a hindsight source counts only if `sources` names it."
                )
