"""Maintenance: schedules skill checks and reports, watches the alerts, and applies retention."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from pydantic import Field

from app import clock
from app.services.data.settling import settle_imports
from app.services.operations import status
from app.services.operations.skill_watch import WINDOW_DAYS
from app.services.reports import preparation
from app.services.webhooks import events
from app.settings import Variables
from app.store import idempotency, monitoring, retention, scenarios, webhooks
from app.store.database import Connection, Database
from app.store.jobs.recurring import MAINTENANCE

_HOURLY = timedelta(hours=1)
_OFTEN = timedelta(seconds=10)
_KEYS_KEPT_DAYS = 7
_LONGEST_REST_S = 1.0


class RetentionSettings(Variables):
    """How many days each kind of record is kept. None means for ever."""

    retain_forecasts_days: int | None = Field(default=None, ge=1, le=36_500)
    retain_backtest_points_days: int | None = Field(default=None, ge=1, le=36_500)
    retain_model_versions_days: int | None = Field(default=None, ge=1, le=36_500)
    retain_imports_days: int | None = Field(default=None, ge=1, le=36_500)
    retain_webhook_deliveries_days: int = Field(default=30, ge=1, le=36_500)


def _schedule_skill_checks(connection: Connection, now: datetime) -> bool:
    monitoring.schedule_skill_checks(connection, now, now - timedelta(days=WINDOW_DAYS + 2))
    return False


def _watch_alerts(connection: Connection, now: datetime) -> bool:
    """Any kind of alert that the status reports is raised and cleared here, with no code of its own."""
    MAINTENANCE.find(connection, lock=True, name="alerts")  # two workers must not both raise an alert
    events.alerts_changed(connection, lambda: status.survey(connection).alerts)
    return False


def _queue_reports(connection: Connection, now: datetime) -> bool:
    preparation.queue_changed_farms(connection)
    return False


def _retain(connection: Connection, now: datetime) -> bool:
    """Stops at the first kind of record that has more to remove, so that each transaction is short."""
    settings = RetentionSettings()
    rules = (
        (settings.retain_forecasts_days, retention.remove_forecasts),
        (settings.retain_backtest_points_days, retention.remove_backtest_points),
        (settings.retain_model_versions_days, retention.remove_model_versions),
        (settings.retain_webhook_deliveries_days, webhooks.remove_deliveries),
        (_KEYS_KEPT_DAYS, idempotency.forget),
    )
    more = any(remove(connection, now - timedelta(days=days)) for days, remove in rules if days)
    return more or scenarios.remove_unused(connection)


def _retain_imports(connection: Connection, now: datetime) -> bool:
    days = RetentionSettings().retain_imports_days
    return days is not None and settle_imports(connection, now - timedelta(days=days))


_JOBS: dict[str, tuple[timedelta, Callable[[Connection, datetime], bool]]] = {
    "skill": (_HOURLY, _schedule_skill_checks),
    "alerts": (_OFTEN, _watch_alerts),
    "retention": (_HOURLY, _retain),
    "imports": (_HOURLY, _retain_imports),
    "summaries": (_OFTEN, _queue_reports),
}
"""How often each maintenance job runs. It returns whether it has more to do."""


def enrol(connection: Connection) -> None:
    for name in _JOBS:
        MAINTENANCE.add(connection, name=name, attempt_at=clock.now())


def do_next(database: Database) -> bool:
    """Runs the maintenance job that has been due the longest. False if none is."""
    with database.begin() as connection:
        now = clock.now()
        if (row := MAINTENANCE.take(connection, now)) is None:
            return False
        every, job = _JOBS[row["name"]]
        # Reschedule first, so that a job that fails waits for its next turn and blocks nothing.
        MAINTENANCE.change(connection, row, attempt_at=now + every)
    started = time.monotonic()
    with database.begin() as connection:
        more = job(connection, now)
    if more:
        # Resting as long as the part took leaves the database to forecasts half of the time.
        time.sleep(min(time.monotonic() - started, _LONGEST_REST_S))
        with database.begin() as connection:
            MAINTENANCE.change(connection, row, attempt_at=now)
    return True
