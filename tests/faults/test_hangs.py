"""A Postgres that hangs, and one that only seems to. Each test stops only what it started."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import httpx
import psutil
import psycopg
import pytest
from sqlalchemy import text

from app.store.connections import count_server_connections
from app.store.database import DATABASE_DOWN, Database, hurried
from benchmarks.harness.postgres import own_postgres, pgbouncer, stopped
from benchmarks.harness.service import Service, new_database
from tests.faults.test_crashes import waiting_for
from tests.support.checks import eventually, needs_pgbouncer, problem
from tests.support.synthetic import stamp, synthetic

LONGER_THAN_A_HANG_S = 9
NOT_FOR_EVER_S = 40
"""Only ends a broken test. `benchmarks.hangs` measures how long the 503 takes."""


@pytest.fixture(scope="module")
def server():
    with own_postgres(max_connections=60) as running:
        yield running


def scalar(database, query):
    with database.begin() as connection:
        return connection.scalar(text(query))


def answers(database):
    with suppress(*DATABASE_DOWN):
        return scalar(database, "SELECT 1")


def test_every_caller_gets_a_503_and_the_service_and_its_jobs_come_back(server):
    url = new_database(server.socket_url)
    with Service(database_url=url, stalled_after_seconds=4) as service, ThreadPoolExecutor(80) as pool:
        api, asset = service.api, synthetic(days=3).upload(service.api, weather=False)
        with psycopg.connect(url) as blocker:
            blocker.execute("LOCK TABLE promotions IN SHARE MODE")
            fit = api.post(f"/v1/assets/{asset}/models", json={"model": "climatology"}).headers["Location"]
            eventually(lambda: waiting_for(url, "promotions"))
            row = {"observations": [{"time": stamp(4), "power_kw": 1}]}
            calls = [
                ("GET", "/readyz", None),
                ("GET", "/metrics", None),
                ("POST", "/v1/forecasts", {"asset_id": asset, "horizon_hours": 3}),
                ("POST", f"/v1/assets/{asset}/observations", row),
            ]
            with server.hung():
                replies = [
                    pool.submit(api.request, method, path, json=body, timeout=NOT_FOR_EVER_S)
                    for method, path, body in calls * 20  # more than the threads, and the connections
                ]
                alive = httpx.get(f"{service.url}/healthz", headers={"Host": "pod"}, trust_env=False)
                assert alive.is_success
                for reply in replies:
                    problem(reply.result(), 503, "database")
                    assert reply.result().headers["Retry-After"]
        eventually(lambda: api.get("/readyz").is_success)
        eventually(lambda: api.ok("GET", fit)["status"] == "succeeded")
        with psycopg.connect(url) as connection:
            assert connection.execute("SELECT attempts FROM model_versions").fetchall() == [(1,)]
        api.fit(asset, "persistence")


@pytest.mark.parametrize("way", ["tcp", pytest.param("pgbouncer", marks=needs_pgbouncer)])
def test_old_new_and_busy_connections_give_up_and_recover(server, way):
    def read(database, query):
        hurried.set(True)
        return scalar(database, query)

    with ExitStack() as stack:
        url = server.tcp_url if way == "tcp" else stack.enter_context(pgbouncer(server))
        old, new, busy = (stack.enter_context(closing(Database(url))) for _ in range(3))
        pool = stack.enter_context(ThreadPoolExecutor())
        calls = [pool.submit(read, busy, "SELECT pg_sleep(20)")]
        eventually(lambda: scalar(old, "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        with server.hung():
            calls += [pool.submit(read, database, "SELECT 1") for database in (old, new)]
            for call in calls:
                assert isinstance(call.exception(NOT_FOR_EVER_S), DATABASE_DOWN)
        eventually(lambda: all(map(answers, (old, new, busy))))
        scalar(old, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'")


def test_one_stopped_backend_fails_only_its_own_call(server):
    with closing(Database(server.socket_url)) as database, ThreadPoolExecutor() as pool:
        slow = pool.submit(scalar, database, f"SELECT 7 FROM pg_sleep({LONGER_THAN_A_HANG_S})")
        with pytest.raises(DATABASE_DOWN, match="not on this connection"), database.begin() as connection:
            with stopped(psutil.Process(connection.scalar(text("SELECT pg_backend_pid()")))):
                pool.submit(connection.execute, text("SELECT 1")).result(NOT_FOR_EVER_S)
        assert answers(database) and slow.result() == 7


def test_slow_statements_and_lock_waits_go_on_even_with_no_connection_free(server):
    with closing(Database(server.tcp_url)) as database, ThreadPoolExecutor() as pool, ExitStack() as others:
        blocker = others.enter_context(psycopg.connect(server.tcp_url, autocommit=True))
        blocker.execute("SELECT pg_advisory_lock(1)")
        waiting = pool.submit(scalar, database, "SELECT 1 FROM pg_advisory_xact_lock(1)")
        eventually(lambda: blocker.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
        time.sleep(LONGER_THAN_A_HANG_S - 2)
        with pytest.raises(psycopg.OperationalError, match="too many clients"):
            while True:
                others.enter_context(psycopg.connect(server.tcp_url))
        time.sleep(LONGER_THAN_A_HANG_S)
        others.close()
        assert waiting.result() == 1


@needs_pgbouncer
def test_a_write_under_way_behind_a_pooler_with_room_gets_its_503_and_stores_nothing(server):
    row = {"observations": [{"time": stamp(4), "power_kw": 1}]}
    with pgbouncer(server, default_pool_size=4) as pooler, ThreadPoolExecutor() as pool:
        url = new_database(pooler)
        with Service(database_url=url, workers=0) as service, psycopg.connect(url) as blocker:
            path = f"/v1/assets/{service.api.asset()}/observations"
            blocker.execute("LOCK TABLE observations IN SHARE MODE")
            reply = pool.submit(service.api.post, path, json=row, timeout=NOT_FOR_EVER_S)
            eventually(lambda: waiting_for(url, "observations"))
            with server.hung():
                problem(reply.result(), 503, "database")
            blocker.rollback()
            eventually(lambda: service.api.get("/readyz").is_success)
            assert service.api.ok("POST", path, json=row)["inserted"] == 1


@needs_pgbouncer
def test_writes_that_fill_a_pooler_go_on_and_so_does_one_beside_reads_that_fill_it(server):
    def sleep(database, is_read):
        hurried.set(is_read)
        return scalar(database, f"SELECT 7 FROM pg_sleep({LONGER_THAN_A_HANG_S})")

    with ExitStack() as stack:
        writes, mixed = (
            stack.enter_context(
                closing(Database(stack.enter_context(pgbouncer(server, default_pool_size=3))))
            )
            for _ in range(2)
        )
        pool = stack.enter_context(ThreadPoolExecutor(6))
        list(pool.map(Database.size_up_pooler, (writes, mixed)))
        reads = [pool.submit(sleep, mixed, True) for _ in range(2)]
        assert list(pool.map(sleep, [writes, writes, writes, mixed], [False] * 4)) == [7] * 4
        assert any(isinstance(one.exception(), DATABASE_DOWN) for one in reads)


@needs_pgbouncer
@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({"default_pool_size": 3}, 3),
        ({"server_round_robin": 0}, 5),
        ({"pool_mode": "session"}, 0),
    ],
)
def test_the_server_connections_of_a_pooler_are_counted(server, settings, count):
    with pgbouncer(server, **settings) as url:
        assert count_server_connections(url, timeout_s=5, most=5) == count


@needs_pgbouncer
def test_work_under_way_goes_on_behind_a_pooler_with_no_connection_free(server):
    with pgbouncer(server, default_pool_size=1) as url, closing(Database(url)) as database:
        assert scalar(database, f"SELECT 7 FROM pg_sleep({LONGER_THAN_A_HANG_S})") == 7
        assert answers(database)
