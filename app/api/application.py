"""The ASGI application."""

import functools

from fastapi import FastAPI
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api import errors, openapi
from app.api.access import AccessControl
from app.api.body_limit import BodyLimit
from app.api.csv_routes import CsvRoutes
from app.api.direct_forecasts import DirectForecasts
from app.api.routes import forecasts
from app.api.telemetry import Telemetry
from app.api.unknown_fields import IgnoredParameters
from app.discovery import modules_of
from app.store.database import Database

_EXPLORER_DOCUMENT = "docs/openapi.json"
"""Relative to `/docs`, so that it is found behind a proxy's prefix too."""


def create_app(database: Database) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Windcast",
        version=__version__,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={
            "url": _EXPLORER_DOCUMENT,
            "tryItOutEnabled": True,
            "defaultModelsExpandDepth": 0,
            "validatorUrl": None,
        },
    )
    app.state.database = database
    errors.install(app)
    # Routes are tried in turn, so the forecasts come first.
    for module in sorted(modules_of("app.api.routes"), key=lambda one: one is not forecasts):
        app.include_router(module.router)
    app.add_middleware(IgnoredParameters)
    app.add_middleware(BodyLimit)
    app.add_middleware(AccessControl, database=database)
    app.add_middleware(CsvRoutes)
    app.add_middleware(DirectForecasts, database=database)
    app.add_middleware(Telemetry)
    app.openapi = functools.cache(lambda: openapi.document(app))  # type: ignore[method-assign]

    @app.get(f"/{_EXPLORER_DOCUMENT}", include_in_schema=False)
    def explorer_document() -> JSONResponse:
        return JSONResponse(openapi.for_explorer(app.openapi()))

    return app
