"""The skill in RMSE of issued forecasts: what a `Ledger` gives for it, at a fraction of the cost."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from models.evaluation import metrics
from models.evaluation.backtest import REFERENCES
from models.evaluation.live import Actuals, Issued
from models.types import HOUR, Times


class SkillSums:
    """Points count towards days and horizons as they do in a `Ledger`."""

    def __init__(self, actuals: Actuals, day_edges: Times, horizons_hours: Sequence[int]) -> None:
        self._actuals, self._edges, self._horizons = actuals, day_edges, list(horizons_hours)
        self._scored_days = np.zeros((len(self._horizons), len(day_edges) - 1), dtype=np.bool_)
        self._sums = np.zeros((len(self._horizons), len(REFERENCES), 3))
        """Of the points that a reference answered: their count, our squared errors, and its own."""

    def add(self, forecasts: Sequence[Issued]) -> None:
        alike = defaultdict(list)
        for one in forecasts:
            alike[one.length_s, one.start % one.length_s, one.first_lead_s, len(one.power_kw)].append(one)
        for some in alike.values():
            self._add_alike(some)

    def _add_alike(self, forecasts: list[Issued]) -> None:
        """They have the same leads on one grid, so the arrays are (forecasts, leads)."""
        first, starts = forecasts[0], np.array([one.start for one in forecasts])
        lead_s, length_s = first.first_lead_s + first.offsets_s, first.length_s
        grid = np.arange(starts.min(), starts.max() + len(lead_s) * length_s, length_s)
        slot = ((starts - grid[0]) // length_s)[:, None] + np.arange(len(lead_s))
        day = self._edges.searchsorted(grid, side="right") - 1
        inside = (day >= 0) & (day < len(self._edges) - 1)
        measured = np.where(inside, self._actuals.of(grid, length_s), np.nan)
        actual = measured[slot]
        own = (actual - np.array([one.power_kw for one in forecasts])) ** 2
        theirs = (actual - np.array([one.references_kw.T for one in forecasts]).swapaxes(0, 1)) ** 2
        both = np.isfinite(theirs)
        by_lead = np.array([both.sum(axis=1), *(np.where(both, one, 0).sum(axis=1) for one in (own, theirs))])
        for row, (shorter, hours) in enumerate(zip([0, *self._horizons], self._horizons, strict=False)):
            if lead_s[-1] > shorter * HOUR:
                count = lead_s.searchsorted(hours * HOUR, side="right")
                self._sums[row] += by_lead[..., :count].sum(axis=2).T
                reached = np.bincount(slot[:, :count].ravel(), minlength=len(grid)) > 0
                self._scored_days[row, day[reached & np.isfinite(measured)]] = True

    def rmse_pct(self, min_days: int, min_points: int) -> dict[tuple[int, str], float]:
        """By horizon and reference, where at least so many days and points were scored."""
        found = {}
        for hours, days, sums in zip(self._horizons, self._scored_days.sum(axis=1), self._sums, strict=True):
            for reference, (count, own, theirs) in zip(REFERENCES, sums.tolist(), strict=True):
                if days >= min_days and count >= max(min_points, 1):
                    skill = metrics.improvement(math.sqrt(own / count), math.sqrt(theirs / count))
                    if skill is not None:
                        found[hours, reference] = skill
        return found
