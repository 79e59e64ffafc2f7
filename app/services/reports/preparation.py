"""Keeps the summaries of large farms ready, so that no caller waits while every row is read.

Nothing announces a change. Maintenance compares each large farm's settled history with what it last saw, and queues a
job that asks for the reports. Live rows count as a change once a day, when the open days move on.
"""

from datetime import datetime

from app import clock
from app.schemas.quality import QualityQuery
from app.services.data import histories
from app.services.reports import measured_power, member_findings, quality
from app.services.reports.weekly_sums import FamilySums
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import sources, summaries
from app.store.data.summaries import Summaries, Summary, fingerprint
from app.store.database import Connection, Database
from app.store.jobs import queue
from models.types import DAY

PREPARE_REPORTS = "prepare_reports"

_LAST_SEEN = "history when last prepared"
_FARMS_A_TURN = 5
"""Drawn at random, so that a turn in a large fleet does not hold up scheduled forecasts."""

_QUIET_S = 20
"""A history often comes in many files, and is best judged once. Longer than from one turn to the next."""

_RENEWED_AFTER_DAYS = 20
"""Well before a caller would have to judge the members anew."""


def _settled_history(kept: Summaries, farm: StoredAsset, newest: datetime) -> bytes:
    """The fingerprint of what the farm's summaries rest on before the open days, and of the release."""
    family, cut = assets.family(kept.connection, farm), member_findings.cut_before(newest)
    keys = [*farm.ancestor_keys, *(one.key for one in family)]
    sums = FamilySums(kept, family, histories.BEGINNING)
    return fingerprint(
        cut,
        sums.makeup,
        sums.outages(0, cut),
        [member_findings.judged_by(one) for one in family],
        sorted(map(repr, sources.of_assets(kept.connection, keys))),
        summaries.writes_with_weather(kept.connection, keys, cut // DAY),
    )


def queue_changed_farms(connection: Connection) -> None:
    kept, until = Summaries(connection), clock.latest_measurable()
    for key, newest in summaries.large_farms(
        connection, member_findings.LARGE_FROM_ROWS, until, _FARMS_A_TURN
    ):
        if farm := assets.find_by_key(connection, key):
            now = Summary(_settled_history(kept, farm, newest), b"")
            if now not in kept.read([key], [_LAST_SEEN]).values():
                summaries.write(connection, key, _LAST_SEEN, now)
                queue.enqueue_when_quiet(connection, PREPARE_REPORTS, _QUIET_S, asset_id=farm.id)


def prepare(database: Database, asset_id: str) -> None:
    measured_power.series(database, asset_id, None, None, None, max_points=1)
    quality.report(database, asset_id, QualityQuery(), stands_days=_RENEWED_AFTER_DAYS)
