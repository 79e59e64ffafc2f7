"""Each method's cost against persistence: `python -m benchmarks.methods.speed`.

A backtest of a year of hourly origins, 24 h ahead on 10-minute data, fitted on the year before. Each runs in
a new process, so it pays for its own imports and has its own peak memory. The clock stops at the method's
last forecast, before the backtest turns to its references.
"""

import argparse
import cProfile
import multiprocessing
import pstats
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.harness import histories
from benchmarks.methods.setups import METHODS, VARIANTS, entrant, year
from benchmarks.methods.tables import markdown
from models.evaluation import backtest
from models.evaluation.plan import Plan
from models.types import HOUR

MAX_RATIO = 20
MAX_MEMORY_MB = 2000


def measure(label: str, profile: bool = False) -> tuple[float, float]:
    """CPU-seconds, and the process's peak memory in MB."""
    history, plan = histories.la_haute_borne().members[0], Plan(year(2015, HOUR), horizons_hours=(24,))
    clock, profiler = {}, cProfile.Profile()
    start = time.process_time()
    if profile:
        profiler.enable()
    backtest.run(history, [entrant(label)], plan, lambda name, *_: clock.update({name: time.process_time()}))
    if profile:
        pstats.Stats(profiler, stream=sys.stderr).sort_stats("tottime").print_stats(12)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return clock[label] - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=METHODS, help=f"also any of: {'; '.join(VARIANTS)}")
    labels = list(dict.fromkeys(["persistence", *parser.parse_args().methods]))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        costs = dict(zip(labels, pool.map(measure, labels), strict=True))
        reference = costs["persistence"][0]
        rows = [
            [f"`{name}`", f"{s:.1f}", f"{s / reference:.1f}", f"{mb:.0f}"] for name, (s, mb) in costs.items()
        ]
        print(markdown(["Method", "CPU-seconds", "× persistence", "Peak MB"], rows))
        missed = [name for name, (s, mb) in costs.items() if s > MAX_RATIO * reference or mb > MAX_MEMORY_MB]
        for label in missed:
            print(f"{label} misses {MAX_RATIO} times persistence or {MAX_MEMORY_MB} MB:", file=sys.stderr)
            pool.submit(measure, label, True).result()
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
