import numpy as np
import pytest

from models.evaluation.live import Actuals, Issued, Ledger
from models.evaluation.live_skill import SkillSums
from models.types import DAY, HOUR
from tests.support.synthetic import seconds, synthetic

HORIZONS = [3, 12, 24, 48, 72]


def issued(rng):
    """On any grid, also as a day ahead, and with references that have gaps or never answer."""
    length_s, hours = int(rng.choice([300, 600, 900, HOUR])), int(rng.choice([1, 3, 24, 30]))
    origin, ahead_s = seconds(1) + int(rng.integers(9 * DAY)), int(rng.choice([0, 0, 14 * HOUR]))
    start = origin // length_s * length_s + ahead_s - int(rng.choice([0, 0, 1800]))
    power, *references = rng.uniform(0, 2000, (3, hours * HOUR // length_s))
    references = np.where(
        rng.random((len(power), 2)) < rng.choice([0, 0.2, 1], 2), np.nan, np.transpose(references)
    )
    return Issued(
        start, length_s, ahead_s + length_s, np.array([0.5]), power, references, power[:, None], origin
    )


@pytest.mark.parametrize(
    ("count", "min_days", "min_points"), [(200, 3, 24), (12, 3, 24), (12, 1, 300), (5, 2, 1)]
)
def test_the_skill_is_the_ledgers(count, min_days, min_points):
    rng, edges = np.random.default_rng(count), seconds(2, minutes=7) + DAY * np.arange(8)
    actuals = Actuals(synthetic(days=10, minutes=10, gaps=0.1).history().until(seconds(8, hours=20)))
    ledger, sums = Ledger(actuals, edges, HORIZONS), SkillSums(actuals, edges, HORIZONS)
    for part in ([issued(rng) for _ in range(count)] for _ in range(2)):
        ledger.add(part)
        sums.add(part)
    expected = {
        (entry["horizon_hours"], reference): found["rmse_pct"]
        for entry in ledger.by_horizon()
        for reference, found in entry["skill"].items()
        if entry["days"] >= min_days and found["n"] >= min_points
    }
    assert expected
    assert sums.rmse_pct(min_days, min_points) == pytest.approx(expected, abs=1e-9)
