"""The quality report."""

from dataclasses import asdict
from datetime import timedelta
from typing import get_args

from app.clock import iso, latest_measurable
from app.problems import Problem
from app.schemas.quality import CoverageStep, QualityQuery, QualityReport
from app.services.reports import report_data
from app.services.reports.member_findings import STANDS_DAYS, MemberFindings
from app.services.reports.quality_warnings import warnings_of
from app.services.reports.report_data import Span
from app.services.reports.weekly_sums import FamilySums
from app.store import assets
from app.store.assets import StoredAsset
from app.store.data import arrays, summaries
from app.store.database import Connection, Database
from models.quality import calendar
from models.quality.tally import Judged, Tally

USUAL_COVERAGE_ITEMS = 400
MAX_COVERAGE_ITEMS = 10_000


def report(
    database: Database, asset_id: str, query: QualityQuery, stands_days: int = STANDS_DAYS
) -> QualityReport:
    with summaries.snapshot(database) as kept:
        connection = kept.connection
        asset = assets.get(connection, asset_id)
        family, asked = assets.family(connection, asset), report_data.span_of(query, asset)
        sums = FamilySums(kept, family, report_data.context_of(asked)[0])

        def findings_in(span: Span) -> MemberFindings:
            return MemberFindings(kept, family, span if span[0] else asked, not any(asked), stands_days)

        # The members are judged while their rows pass by for the sum, so that these are read once.
        likely = report_data.likely_span(sums, asked)
        findings = findings_in(likely)
        sums.on_read = findings.judge_from
        judged = report_data.judge_sums(sums, asked)
        step, coverage = _coverage(judged, query.step)
        if (span := report_data.judged_span(judged)) != likely:
            findings = findings_in(span)
        clock, members = asdict(findings.clocks.check(asset, judged)), findings.of_all()
        ahead = _future_rows(connection, family)
    periods, total = judged.periods(query.periods)
    found = QualityReport.model_validate(
        asdict(judged.total())
        | report_data.heading(asset, span, [])
        | {
            "resolution": timedelta(seconds=judged.site.resolution_s),
            "lost_kwh": judged.lost_kwh(),
            "variables": judged.variables(),
            "frozen_sensors": judged.frozen_sensors(),
            "coverage_step": step,
            "coverage": [asdict(one) for one in coverage],
            "periods": [asdict(one) for one in periods],
            "periods_total": total,
            "clock": clock,
            "members": members,
        }
    )
    return found.model_copy(update={"warnings": warnings_of(found) + ahead})


def _future_rows(connection: Connection, family: list[StoredAsset]) -> list[str]:
    stored = arrays.power_span(connection, [one.key for one in family])
    if stored is None or stored[1] <= latest_measurable():
        return []
    return [
        f"Measurements stamped in the future, up to {iso(stored[1])}, are left out. Undo the import that sent them."
    ]


def _coverage(judged: Judged, wanted: CoverageStep | None) -> tuple[CoverageStep, list[Tally]]:
    if judged.start == judged.end:
        return wanted or "day", []
    for step in [wanted] if wanted else get_args(CoverageStep):
        edges = calendar.edges(judged.start, judged.end, step)
        if len(edges) - 1 <= (MAX_COVERAGE_ITEMS if wanted else USUAL_COVERAGE_ITEMS):
            return step, judged.tallies(edges)
    cause = f"The span has more than {MAX_COVERAGE_ITEMS:,} periods of a {wanted}."
    raise Problem(cause, "Give a longer step, or a shorter span.", field="step")
