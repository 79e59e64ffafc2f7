"""The shorter way of `POST /v1/forecasts` answers as the route does. Any query string takes a call to the route."""

import json
import uuid

import pytest

from tests.support.checks import problem
from tests.support.synthetic import stamp, synthetic

DIRECT, ROUTED = "/v1/forecasts", "/v1/forecasts?&"


@pytest.fixture(scope="module")
def ask(api):
    asset = synthetic(days=12).upload(api, timezone="Europe/Paris")
    api.fit(asset, "power_curve", train_end=stamp(9))
    return {"asset_id": asset, "origin": stamp(10)}


def comparable(reply):
    body, headers = reply.json(), dict(reply.headers)
    if reply.is_success:
        assert headers.pop("location") == f"/v1/forecasts/{body.pop('id')}"
        del body["created_at"]
    for name in ("date", "x-request-id", "content-length"):
        del headers[name]
    return reply.status_code, headers, json.dumps(body)


@pytest.mark.parametrize(
    ("fields", "headers", "status"),
    [
        ({"horizon_hours": 24}, {}, 201),
        ({"delivery_day": "2024-01-12", "resolution": "PT15M", "quantiles": [0.3]}, {}, 201),
        ({"horizon_hours": 3, "asset_id": "nobody"}, {}, 404),
        ({"horizon_hours": 3, "model": "auto"}, {}, 409),
        ({"horizon": 3}, {}, 422),
        ({"horizon_hours": 3}, {"Idempotency-Key": ""}, 422),
        ({"horizon_hours": 3}, {"Idempotency-Key": "k" * 256}, 422),
        ({"horizon_hours": 3}, {"Content-Type": "text/plain"}, 422),
        ({"horizon_hours": 3}, {"Origin": "https://elsewhere.example"}, 403),
        ({"horizon": 3}, {"Origin": "https://elsewhere.example"}, 403),
    ],
)
def test_both_ways_give_the_same_answer(api, ask, fields, headers, status):
    direct, routed = (api.post(path, json=ask | fields, headers=headers) for path in (DIRECT, ROUTED))
    assert direct.status_code == status
    assert comparable(direct) == comparable(routed)


def test_both_ways_share_idempotency_keys(api, ask):
    call = {"json": ask | {"horizon_hours": 3}, "headers": {"Idempotency-Key": uuid.uuid4().hex}}
    first, *repeats = (api.post(path, **call) for path in (DIRECT, ROUTED, DIRECT))
    assert "Idempotent-Replayed" not in first.headers
    assert all(one.content == first.content and one.headers["Idempotent-Replayed"] for one in repeats)


def test_a_body_may_come_in_pieces(api, ask):
    def post(text):
        headers = {"Content-Type": "application/json", "Content-Length": str(len(text))}
        return api.post(DIRECT, content=(one.encode() for one in text), headers=headers)

    assert post(json.dumps(ask | {"horizon_hours": 3})).status_code == 201
    problem(post('{"asset_id": '), 422, "not valid JSON")
