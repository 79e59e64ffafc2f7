"""Fits OpenSTEF 4.7 and forecasts the day ahead. Run by `benchmarks.peers.openstef`, with the peer's Python.

It reads `job.json` and `table.csv` from the folder it is given, and writes `seconds.json` and `quantiles.npy`.
Once fitted, it answers each line of its standard input with the seconds of one forecast, on standard output.
"""

import json
import logging
import sys
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from openstef_core.datasets import TimeSeriesDataset
from openstef_core.types import LeadTime, Q
from openstef_models.presets import ForecastingWorkflowConfig, create_forecasting_workflow

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
TUNED = {"learning_rate": 0.03, "n_estimators": 300}


def timed(call):
    """The result, and the wall and CPU seconds it took."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = call()
    return result, {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}


def build(job):
    config = ForecastingWorkflowConfig(
        model_id="peer",
        model=job["model"],
        quantiles=[Q(level) for level in job["levels"]],
        sample_interval=HOUR,
        horizons=[LeadTime(DAY)],
        mlflow_storage=None,
        # A calm day is no fault at a wind farm, and the default would refuse to forecast after one.
        flatliner_threshold=timedelta(days=14),
        **({f"{job['model']}_hyperparams": TUNED} if job["tuned"] else {}),
    )
    return create_forecasting_workflow(config)


def main(folder):
    job = json.loads((folder / "job.json").read_text())
    table = pd.read_csv(folder / "table.csv", index_col="timestamp")
    table.index = pd.to_datetime(table.index, unit="s", utc=True)
    origins = pd.date_range(pd.Timestamp(job["start"], unit="s", tz="UTC"), periods=job["days"], freq="D")
    workflow, seconds = build(job), {}
    training = TimeSeriesDataset(table[table.index < origins[0]], HOUR)
    _, seconds["fit"] = timed(lambda: workflow.fit(training))

    def known(first, last):
        """Two weeks of history and the weather to the end of the last day, without that day's power."""
        rows = table[(table.index >= first - 14 * DAY) & (table.index < last + DAY)].copy()
        rows.loc[rows.index >= last, "load"] = np.nan
        return TimeSeriesDataset(rows, HOUR)

    def predict(data, first):
        forecast = workflow.predict(data, forecast_start=first.to_pydatetime()).data
        columns = [Q(level).format() for level in job["levels"]]
        return forecast.loc[forecast.index >= first, columns].to_numpy()

    one = known(origins[0], origins[0])
    for _ in sys.stdin:
        print(json.dumps(timed(lambda: predict(one, origins[0]))[1]), file=sys.__stdout__, flush=True)
    if job["loop"]:
        quantiles, seconds["loop"] = timed(lambda: np.vstack([predict(known(at, at), at) for at in origins]))
    else:
        # Its shortest lag is the horizon, 24 h, so one call sees no more power than daily calls do.
        quantiles = predict(known(origins[0], origins[-1]), origins[0])
    np.save(folder / "quantiles.npy", quantiles.reshape(len(origins), 24, -1))
    (folder / "seconds.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    sys.stdout = sys.stderr
    main(Path(sys.argv[1]))
