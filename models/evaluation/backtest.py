"""Rolling-origin backtests: the served `predict`, at many origins, by fits that saw only their past."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from models.errors import CannotFit
from models.evaluation.path_scores import PathCard
from models.evaluation.plan import Entrant, Fold, Plan
from models.evaluation.provider_use import ProviderUse
from models.evaluation.scorecard import Scorecard, Truth
from models.evaluation.targets import Targets
from models.forecaster import Forecast, Forecaster, fit_fallbacks
from models.hierarchy.bottom_up import build
from models.history import History
from models.quality.flags import Flag, assess_measured
from models.scenarios.margins import LEVELS
from models.substitution import substitute
from models.types import DAY, POWER, Floats, Ints, Progress, Times, no_progress, part_of

__all__ = ["REFERENCES", "Entrant", "Outcome", "Plan", "admit", "run"]

REFERENCES = ("persistence", "power_curve")
_CHUNK_VALUES = 1_500_000

PointSink = Callable[[str, Times, Forecast, Floats], None]
"""Given a label, some origins, their forecasts and their actuals, as they are made."""


@dataclass
class Outcome:
    cards: dict[str, Scorecard]
    left_out: dict[str, int]
    warnings: list[str]
    sources: dict[str, set[str]]
    missing: dict[str, Ints] = field(default_factory=dict)
    """For each external entrant, (2, leads): the points it had no forecast for at their origin, and all of them."""
    provider_use: dict[str, ProviderUse] = field(default_factory=dict)
    """For each entrant that reads the providers named as sources."""
    paths: dict[str, PathCard] = field(default_factory=dict)

    def missing_pct(self, label: str, leads: slice) -> float | None:
        if label not in self.missing:
            return None
        missing, due = self.missing[label][:, leads].sum(axis=1).tolist()
        return 100 * missing / due if due else None


def _truth(history: History, entrants: list[Entrant], plan: Plan) -> tuple[Truth, Outcome]:
    """The actuals to score against, and an outcome that counts the points left out. No model is given this view."""
    site, targets = history.site, plan.targets(history.site)
    view = history.until(int(plan.origins[-1]) + max(targets.reach_s, 2 * DAY) + DAY + site.telemetry_delay_s)
    truth, rows, wanted = Truth.on(view, targets, plan.criteria), view.rows(), targets.wanted()
    missing = np.isnan(targets.means(view, rows.values[POWER]))
    left_out = {
        "no_actual": int((missing & wanted).sum()),
        "incomplete_sum": int((np.isnan(truth.actual_kw) & ~missing).sum()),
    }
    if plan.exclude_curtailed:
        held_back = assess_measured(rows, site).has(Flag.CURTAILED | Flag.DERATED)
        held_back |= view.export_capped(rows.time)
        curtailed = (targets.means(view, held_back.astype(np.float64)) > 0) & np.isfinite(truth.actual_kw)
        truth.actual_kw[curtailed] = np.nan
        left_out["curtailed"] = int(curtailed.sum())
    outcome = Outcome({}, left_out, [], {})
    _keep_common_points(history, [entrant for entrant in entrants if entrant.provider], truth, outcome)
    return truth, outcome


def _external(
    history: History, entrant: Entrant, targets: Targets, rows: slice, levels: tuple[float, ...]
) -> Forecast:
    """A provider's forecasts as it sent them. No fallback or limit of ours changes them."""
    assert entrant.provider
    origins, starts = targets.origins[rows, None], targets.starts(rows)
    values = history.external(entrant.provider, origins, starts, levels, targets.length_s)
    values[~targets.wanted(rows)] = np.nan
    return Forecast(values[..., 0], values[..., 1:], np.zeros(starts.shape, dtype=np.int64))


def _keep_common_points(history: History, external: list[Entrant], truth: Truth, outcome: Outcome) -> None:
    """Leaves out, for every model, the points that a provider had no forecast for at their origin.

    A provider that had none at all is not scored, so that the others still are.
    """
    due = np.isfinite(truth.actual_kw)
    if not external or not due.any():
        return
    for entrant in external:
        missing = due & np.isnan(_external(history, entrant, truth.targets, slice(None), ()).power_kw)
        outcome.missing[entrant.label] = np.array([missing.sum(axis=0), due.sum(axis=0)])
        if missing.sum() == due.sum():
            outcome.warnings.append(
                f"{entrant.label} is not scored: none of its forecasts for these points was known at their "
                "origins. Check its issue times and its delay."
            )
        elif missing.any():
            truth.actual_kw[missing] = np.nan
            outcome.warnings.append(
                f"{entrant.label} had no forecast at the origin for {missing.sum():,} of {due.sum():,} points, "
                "which are left out for every model."
            )
    if not np.isfinite(truth.actual_kw).any():
        names = " and ".join(entrant.label for entrant in external)
        raise CannotFit(f"No point has a forecast from each of {names}: backtest them one at a time.")
    outcome.left_out["no_external_forecast"] = int((due & np.isnan(truth.actual_kw)).sum())


def _cannot_run(entrant: Entrant, error: CannotFit) -> str:
    """Returns the warning for a reference that cannot run. For any other entrant, raises and stops the backtest."""
    if entrant.label not in REFERENCES:
        raise error
    return f"The reference {entrant.label} cannot run. {error}"


def _admit(fold: Fold, truth: Truth, entrants: list[Entrant], plan: Plan) -> tuple[list[Entrant], list[str]]:
    steps = truth.site.steps(plan.max_horizon_hours)
    if not len(fold.training.measured_times()) and not fold.training.sibling_fits():
        raise CannotFit(f"Too little history: {truth.site.id} has no measured power before the first origin.")
    labels = {entrant.label for entrant in entrants}
    admitted, warnings = [], []
    for entrant in [*entrants, *(Entrant(name, name) for name in REFERENCES if name not in labels)]:
        try:
            if not entrant.provider:
                build(entrant.model, entrant.params, steps, entrant.by_turbine).check(fold.training)
            admitted.append(entrant)
        except CannotFit as error:
            warnings.append(_cannot_run(entrant, error))
    if not np.isfinite(truth.actual_kw).any():
        raise CannotFit(f"{truth.site.id} has no measured power to score after any of these origins.")
    return admitted, warnings


def admit(history: History, entrants: list[Entrant], plan: Plan) -> tuple[list[Entrant], list[str]]:
    """The entrants with the references that can run, and a warning for each that cannot.

    Raises `CannotFit` if another entrant lacks its inputs, or if there is nothing to score.
    """
    truth, outcome = _truth(history, entrants, plan)
    admitted, warnings = _admit(next(plan.views(history)), truth, entrants, plan)
    return admitted, warnings + outcome.warnings


def run(
    history: History,
    entrants: list[Entrant],
    plan: Plan,
    sink: PointSink | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    truth, outcome = _truth(history, entrants, plan)
    max_steps, fold_count = history.site.steps(plan.max_horizon_hours), len(plan.folds())
    for number, fold in enumerate(plan.views(history)):
        if number == 0:
            entrants, outcome.warnings[:0] = _admit(fold, truth, entrants, plan)
            outcome.cards = {entrant.label: Scorecard(truth, plan.levels) for entrant in entrants}
        fallbacks = fit_fallbacks(fold.training, max_steps)
        for position, entrant in enumerate(entrants):
            if entrant.provider or entrant.label not in outcome.cards:
                continue
            share = 1 / (fold_count * len(entrants))
            start = (number * len(entrants) + position) * share
            try:
                forecaster = Forecaster.fit(
                    entrant.model,
                    entrant.params,
                    fold.training,
                    max_steps,
                    scored=bool(plan.scenarios),
                    fallbacks=fallbacks,
                    progress=part_of(progress, start, start + share / 2),
                    by_turbine=entrant.by_turbine,
                )
            except CannotFit as error:
                outcome.warnings.append(_cannot_run(entrant, error))
                del outcome.cards[entrant.label]
                continue
            predicting = part_of(progress, start + share / 2, start + share)
            card, steps = outcome.cards[entrant.label], truth.targets.steps(max_steps)
            inputs = _with_live_weather(
                forecaster, entrant.label, fold.inputs, plan.origins[fold.rows], outcome
            )
            levels = tuple(sorted({*card.all_levels, *LEVELS})) if plan.scenarios else card.all_levels
            for rows in _chunks(
                fold.rows, max(steps, truth.targets.columns) * (len(levels) + plan.scenarios)
            ):
                forecast = forecaster.predict(inputs, plan.origins[rows], steps, levels)
                outcome.sources.setdefault(entrant.label, set()).update(forecaster.sources_used(forecast))
                if forecaster.providers or (entrant.model == "auto" and not entrant.by_turbine):
                    use = ProviderUse(entrant.label, history.providers(named=True))
                    outcome.provider_use.setdefault(entrant.label, use).add(
                        forecaster, forecast, truth.targets, rows
                    )
                delivered = truth.targets.deliver(rows, fold.inputs, forecast)
                if plan.scenarios:
                    paths = outcome.paths.setdefault(
                        entrant.label, PathCard(truth, plan.horizons_hours, plan.scenarios, plan.ramp)
                    )
                    delivered = replace(
                        delivered,
                        quantiles_kw=delivered.quantiles_kw[..., np.searchsorted(levels, card.all_levels)],
                        ramp_probabilities=paths.add(
                            rows, forecast, delivered, levels, forecaster.dependence
                        ),
                    )
                _score(entrant.label, card, rows, delivered, sink)
                predicting((rows.stop - fold.rows.start) / (fold.rows.stop - fold.rows.start))
    for entrant in entrants:
        if entrant.provider:
            card = outcome.cards[entrant.label]
            for rows in _chunks(slice(0, len(plan.origins)), truth.targets.columns * len(card.all_levels)):
                forecast = _external(history, entrant, truth.targets, rows, card.all_levels)
                _score(entrant.label, card, rows, forecast, sink)
    outcome.warnings += [warning for use in outcome.provider_use.values() for warning in use.warnings()]
    return outcome


def _with_live_weather(
    forecaster: Forecaster, label: str, history: History, origins: Times, outcome: Outcome
) -> History:
    history, substitutions = substitute(forecaster.chain, history, origins)
    for one in substitutions:
        outcome.sources.setdefault(label, set()).add(one.live)
        if str(one) not in outcome.warnings:
            outcome.warnings.append(str(one))
    return history


def _chunks(rows: slice, values_per_origin: int) -> Iterator[slice]:
    size = max(1, _CHUNK_VALUES // values_per_origin)
    return (slice(start, min(start + size, rows.stop)) for start in range(rows.start, rows.stop, size))


def _score(label: str, card: Scorecard, rows: slice, forecast: Forecast, sink: PointSink | None) -> None:
    card.add(rows, forecast)
    if sink:
        asked = replace(forecast, quantiles_kw=forecast.quantiles_kw[..., card.asked])
        sink(label, card.truth.origins[rows], asked, card.truth.actual_kw[rows])
