"""Queues an event for each webhook that wants it, in the caller's transaction: both exist, or neither does."""

from collections.abc import Callable, Sequence
from uuid import uuid4

from app import clock
from app.schemas.forecasts import Forecast
from app.schemas.monitoring import Alert
from app.schemas.webhooks import AlertChange, Event, IssuedForecast
from app.store import assets, webhooks
from app.store.assets import StoredAsset
from app.store.database import Connection
from app.store.served_assets import ServedAsset

_RAISED, _CLEARED = "alert.raised", "alert.cleared"


def _wants(asset_ids: list[str] | None, include_members: bool, asset: StoredAsset | None) -> bool:
    """`asset` is None for an event of the whole service."""
    if asset_ids is None or asset is None:
        return True
    above = (asset.parent_id, asset.portfolio_id) if include_members else ()
    return any(one in asset_ids for one in (asset.id, *above))


def may_be_awaited(asset: StoredAsset) -> bool:
    """False if it is known that no webhook takes the asset's forecasts."""
    return not isinstance(asset, ServedAsset) or asset.has_listeners


def forecast_issued(connection: Connection, asset: StoredAsset, forecast: Forecast) -> None:
    if not may_be_awaited(asset):
        return
    subscribers = webhooks.subscribers(connection, ["forecast.issued"])
    if not (names := [name for name, asset_ids, members in subscribers if _wants(asset_ids, members, asset)]):
        return
    derived = {
        "path": f"/v1/forecasts/{forecast.id}",
        "start": forecast.points[0].time,
        "end": forecast.points[-1].time + forecast.resolution,
        "energy_kwh": sum(point.energy_kwh for point in forecast.points),
    }
    data = IssuedForecast.model_validate(dict(forecast) | derived)
    for name in names:
        webhooks.queue(connection, name, Event(type="forecast.issued", timestamp=clock.now(), data=data))


def _identity(alert: Alert) -> tuple[str, str | None, str | None]:
    """An alert lasts while these stay the same. Its `detail` and `since` may change."""
    return alert.kind, alert.asset_id, alert.subject


def alerts_changed(connection: Connection, read_alerts: Callable[[], Sequence[Alert]]) -> None:
    """Compares the alerts of the moment with those that each webhook was told of, and queues the difference.

    So a new webhook hears of the alerts that are open already. `read_alerts` is called only if one listens.
    """
    if not (subscribers := webhooks.subscribers(connection, [_RAISED, _CLEARED])):
        return
    now, current = clock.now(), {_identity(alert): alert for alert in read_alerts()}
    ids = list({alert.asset_id for alert in current.values() if alert.asset_id})
    by_id: dict[str | None, StoredAsset | None] = {one.id: one for one in assets.find_many(connection, ids)}
    by_id[None] = None
    for name, asset_ids, members in subscribers:
        told = {_identity(alert): alert for alert in webhooks.alerts_raised(connection, name)}
        raised = [
            AlertChange(**dict(alert), id=uuid4(), raised_at=now)
            for key, alert in current.items()
            if key not in told
            and alert.asset_id in by_id
            and _wants(asset_ids, members, by_id[alert.asset_id])
        ]
        cleared = [alert for key, alert in told.items() if key not in current]
        webhooks.note_alerts(connection, name, raised, [alert.id for alert in cleared])
        wanted = webhooks.get(connection, name)["events"]
        for event_type, changed in ((_CLEARED, cleared), (_RAISED, raised)):
            for alert in changed if event_type in wanted else ():
                webhooks.queue(connection, name, Event(type=event_type, timestamp=now, data=alert))
