"""`auto` beside OpenSTEF on one hourly farm: `python -m benchmarks.latency PEER_PYTHON`."""

import argparse
import itertools
import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from statistics import median

import numpy as np
import psutil
import psycopg

from app import clock
from benchmarks.harness import histories
from benchmarks.harness.loading import load_gefcom
from benchmarks.harness.measure import report, timed
from benchmarks.harness.service import Service, temporary_service
from benchmarks.peers import openstef
from models.forecaster import Forecaster
from models.types import DAY

START = datetime(2012, 7, 1, tzinfo=UTC)
KEY = "k" * 32
TURNS, CALLS, PEER_CALLS = 12, 25, 5
_BACKENDS = """
    SELECT pid FROM pg_stat_activity WHERE backend_type IN ('client backend', 'walwriter') AND pid <> pg_backend_pid()
"""


def _processes(service: Service) -> list[psutil.Process]:
    """All that work on a call: this client, the API, and the database's backends and log writer."""
    with psycopg.connect(str(service.settings["database_url"])) as connection:
        pids = [pid for (pid,) in connection.execute(_BACKENDS)]
    return [psutil.Process(pid) for pid in (os.getpid(), service.popen.pid, *pids)]


def _cpu_seconds(processes: list[psutil.Process]) -> dict[int, float]:
    found = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found[process.pid] = sum(process.cpu_times()[:2])
    return found


def compare_forecasts(peer_predict: openstef.Predict) -> None:
    """The whole HTTP call: key check, database, model and archive. Every call has another origin.

    The two sides take turns, so that both meet the same noise. The first call of a turn only warms it up.
    """
    with temporary_service(admin_key=KEY) as service:
        api = service.api
        api.headers["Authorization"] = f"Bearer {KEY}"
        farm = load_gefcom(api, 2014, 1)
        api.fit(farm, train_end=clock.iso(START))
        origins = (clock.iso(START + timedelta(days=day)) for day in itertools.count())

        def call() -> object:
            return api.forecast(farm, 24, origin=next(origins))

        peer, walls, cpu = [], [], 0.0
        for _ in range(TURNS):
            peer += [peer_predict() for _ in range(1 + PEER_CALLS)][1:]
            processes = _processes(service)
            call()
            before = _cpu_seconds(processes)
            walls += [timed(call) for _ in range(CALLS)]
            cpu += sum(seconds - before[pid] for pid, seconds in _cpu_seconds(processes).items())
    for what, timer, ours in (
        ("A warm 24 h forecast", "wall", median(walls)),
        ("Its CPU time, with client and database", "cpu", cpu / len(walls)),
    ):
        theirs = median(one[timer] for one in peer)
        report(what, f"{ours * 1e3:.1f} ms by HTTP, peer {theirs * 1e3:.1f} ms", ours / theirs, at_most=0.2)


def year_seconds() -> float:
    forecaster = Forecaster.fit("auto", {}, histories.gefcom(2014, 1).until(clock.to_seconds(START)), 48)
    unread, origins = histories.gefcom(2014, 1), clock.to_seconds(START) + np.arange(365) * DAY
    return timed(lambda: forecaster.predict(unread, origins, 24, (0.1, 0.5, 0.9)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer_python", help="The interpreter of an environment with OpenSTEF.")
    parser.add_argument("--no-year", action="store_true", help="Leave out the year of daily origins.")
    options = parser.parse_args()
    year = not options.no_year
    peer = openstef.run(options.peer_python, 1, START, days=365, meanwhile=compare_forecasts, loop=year)
    if year:
        ours, theirs = year_seconds(), peer.seconds["loop"]["wall"]
        report("A year of daily origins", f"{ours:.2f} s, peer {theirs:.1f} s", theirs / ours, at_least=10)


if __name__ == "__main__":
    main()
