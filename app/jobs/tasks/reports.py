"""Works out a large farm's summaries before anyone asks for its reports."""

import contextlib

from procrastinate import Blueprint, JobContext

from app.jobs.context import WHILE_DATABASE_IS_DOWN, database_of
from app.problems import NotFound
from app.services.reports import preparation

blueprint = Blueprint()


@blueprint.task(name=preparation.PREPARE_REPORTS, pass_context=True, retry=WHILE_DATABASE_IS_DOWN)
def prepare_reports(context: JobContext, asset_id: str) -> None:
    with contextlib.suppress(NotFound):  # the farm has been deleted
        preparation.prepare(database_of(context), asset_id)
