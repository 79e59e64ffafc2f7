"""Scores each asset's live skill over the last week, hourly, for the status route and to trigger retraining."""

from datetime import timedelta

from app import clock
from app.services.failures import as_problem
from app.services.registry import retraining
from app.services.scoring import live_scores
from app.store import assets, monitoring
from app.store.database import Database
from app.store.jobs.recurring import SKILL_CHECKS

WINDOW_DAYS = 7
_MIN_DAYS, _MIN_POINTS = 3, 24
"""Skill from less data than this says more about the weather than about the model."""


def check_next(database: Database) -> bool:
    """Score the asset that has been due the longest. False if none is."""
    with database.begin() as connection:
        now = clock.now()
        if (row := SKILL_CHECKS.take(connection, now)) is None:
            return False
        SKILL_CHECKS.change(connection, row, attempt_at=None)
        asset = assets.get(connection, row["asset_id"])
        edges = [now - timedelta(days=n) for n in range(WINDOW_DAYS, -1, -1)]
        try:
            with connection.begin_nested():
                skill = live_scores.skill_sums(connection, asset, edges).rmse_pct(_MIN_DAYS, _MIN_POINTS)
                monitoring.keep_skill(connection, asset.key, skill)
                if skill:
                    retraining.on_skill(connection, asset, min(skill.values()))
        except Exception as error:
            as_problem(error)
    return True
