"""From a thousand rows on, an upload takes another way into Postgres. It must end where the short way does."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

START = datetime(1999, 12, 25, tzinfo=UTC)  # Postgres counts from 2000, so the rows lie on both sides


def with_blanks(draw, **columns):
    return [
        pl.Series(name, one).set(pl.Series(draw.random(len(one)) < 0.2), None)
        for name, one in columns.items()
    ]


def scada(draw, steps):
    some = with_blanks(
        draw,
        power_kw=draw.choice([-3.5, 0.1 + 0.2, 1500], len(steps)),
        curtailed=draw.random(len(steps)) < 0.1,
    )
    times = [START + timedelta(minutes=10 * step) for step in steps]
    return pl.DataFrame({"time": times, "wind_speed_ms": 7.1}).hstack(some)


def weather(draw, steps):
    times = pl.Series([START + timedelta(hours=step // 2) for step in steps])
    some = with_blanks(draw, temperature_c=draw.choice([-1.1, 20], len(steps)), late=np.ones(len(steps)))
    heights = [(10, 100)[step % 2] for step in steps]
    rows = pl.DataFrame({"valid_at": times, "issued_at": START, "height_m": heights, "wind_speed_ms": 7.1})
    known = pl.when(pl.col("late").is_not_null()).then(pl.lit(START + timedelta(hours=5)))
    return rows.hstack(some).with_columns(available_at=known).drop("late")


@pytest.mark.parametrize(
    ("kind", "make", "options"),
    [("observations", scada, {}), ("nwp", weather, {"source": "s", "delay": "PT1H"})],
)
def test_many_rows_are_stored_and_counted_as_a_few_at_a_time_are(api, kind, make, options):
    draw, bulk, bitwise = np.random.default_rng(0), api.asset(), api.asset()

    def stored(asset):
        rows = api.ok("GET", f"/v1/assets/{asset}/{kind}", params={"limit": 5000})["items"]
        return pl.DataFrame(rows, infer_schema_length=None).drop("asset_id", "import_id", strict=False)

    def counts(asset, frames):
        results = [api.upload(asset, kind, rows, **options) for rows in frames]
        return [sum(one[name] for one in results) for name in ("inserted", "updated", "unchanged")]

    first, second = make(draw, [*range(600), *range(700, 1600)]), make(draw, range(300, 1900))
    assert counts(bulk, [first]) == counts(bitwise, first.iter_slices(800)) == [1500, 0, 0]
    before = stored(bulk)
    assert before.equals(stored(bitwise))
    inserted, updated, unchanged = counts(bulk, [second])
    assert [inserted, updated, unchanged] == counts(bitwise, second.iter_slices(800))
    assert inserted == 400 and min(updated, unchanged) > 300
    assert stored(bulk).equals(stored(bitwise))
    newest = api.ok("GET", "/v1/imports", params={"asset_id": bulk})["items"][0]
    api.ok("DELETE", f"/v1/imports/{newest['id']}")
    assert stored(bulk).equals(before)
