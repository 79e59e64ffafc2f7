"""OpenSTEF's day-ahead forecasts of a GEFCom2014 farm, and what they cost. docs/auto.md has its set-up."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import datasets
from models.types import Floats

Predict = Callable[[], dict[str, float]]
"""Has the peer make one forecast, and gives the `wall` and `cpu` seconds that it measured around its own call."""


@dataclass(frozen=True)
class PeerRun:
    """`quantiles_kw` is (days, 24, levels). `seconds` has `wall` and `cpu` for `fit` and `loop`."""

    quantiles_kw: Floats
    seconds: dict[str, dict[str, float]]


def _table(zone: int) -> pl.DataFrame:
    """Power and wind under the names that OpenSTEF looks for, the wind as the mean over each hour."""
    power, weather = datasets.gefcom2014(zone)
    table = weather.select(time=pl.col("valid_at").unique().sort() - pl.duration(hours=1))
    for height, name in ((10, "windspeed"), (100, "windspeed_hub_height")):
        rows = weather.filter(height_m=height).sort("valid_at")
        u, v = (rows[part].rolling_mean(2, min_samples=1) for part in ("u_ms", "v_ms"))
        speed = (rows["u_ms"] ** 2 + rows["v_ms"] ** 2).sqrt().rolling_mean(2, min_samples=1)
        direction = np.degrees(np.arctan2(-u.to_numpy(), -v.to_numpy())) % 360
        columns = {name: speed, f"u_{height}": u, f"v_{height}": v, f"direction_{height}": direction}
        table = table.hstack(pl.DataFrame(columns))
    table = table.join(power.rename({"power_kw": "load"}), on="time", how="left", maintain_order="left")
    return table.with_columns(timestamp=pl.col("time").dt.epoch("s")).drop("time")


def run(
    python: str,
    zone: int,
    start: datetime,
    days: int,
    levels: tuple[float, ...] = (0.1, 0.5, 0.9),
    model: str = "xgboost",
    tuned: bool = True,
    meanwhile: Callable[[Predict], object] | None = None,
    loop: bool = False,
) -> PeerRun:
    """Fit on all before `start`, a UTC midnight, and forecast 24 h from each of `days` midnights.

    `meanwhile` can have the fitted peer time single forecasts, and do other work between them.
    `loop` makes the forecasts by one call per origin, as a backtest with OpenSTEF does, and times that.
    """
    job = {"start": int(start.timestamp()), "days": days, "levels": levels, "model": model, "tuned": tuned}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.json").write_text(json.dumps(job | {"loop": loop}))
        _table(zone).write_csv(folder / "table.csv")
        with subprocess.Popen(
            # Isolated, so that this folder's openstef.py does not hide the peer's own package.
            [python, "-I", "-Wignore", str(Path(__file__).with_name("openstef_script.py")), name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true", "OMP_NUM_THREADS": "1"},
        ) as peer:

            def predict() -> dict[str, float]:
                assert peer.stdin and peer.stdout
                print(file=peer.stdin, flush=True)
                return dict(json.loads(peer.stdout.readline()))

            if meanwhile:
                meanwhile(predict)
            peer.communicate()
        if peer.returncode:
            raise subprocess.CalledProcessError(peer.returncode, peer.args)
        quantiles = np.clip(np.load(folder / "quantiles.npy"), 0, datasets.GEFCOM_CAPACITY_KW)
        return PeerRun(quantiles, json.loads((folder / "seconds.json").read_text()))
