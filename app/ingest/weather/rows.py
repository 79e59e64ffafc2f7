"""Turns a weather table of text into a row per run, valid time and height."""

from collections.abc import Iterator

import polars as pl

from app.ingest import size_limits
from app.ingest.batches import Batches, as_instants, note_span, without_duplicates, without_empty
from app.ingest.layout.column_choice import named_columns, warn_of_unused_keys
from app.ingest.layout.names import meaning
from app.ingest.layout.row_selection import ask_about_conflicts
from app.ingest.reading import Reading, quoted
from app.ingest.spill import Spill
from app.ingest.table import ROW, blanked
from app.ingest.time.time_reader import LATER_BY, timed_chunks
from app.ingest.time.zones import settle_repeated_hours
from app.ingest.values.measures import Measures
from app.ingest.weather.columns import WIND, Level, find_levels
from app.ingest.weather.points import Points
from app.ingest.weather.runs import Runs, scheduled_issue
from app.ingest.weather.sites import Sites
from app.schemas.upload_options import WeatherOptions
from app.schemas.uploads import ColumnUse
from models.types import DIRECTION, FORECAST, SPEED

KEYS = ["valid_at", "issued_at", "height_m"]
_CALM_MS = 0.5
"""Below this speed, the direction from u and v is mostly rounding error."""


class Weather:
    """The constructor reads and checks a whole weather file. Iterating then gives sorted frames and refuses nothing."""

    def __init__(
        self,
        reading: Reading,
        options: WeatherOptions,
        hindsight: bool,
        zone: str | None,
        sites: Sites | None = None,
    ) -> None:
        self._reading, self._options, self._hindsight = reading, options, hindsight
        if options.label:
            reading.warn("label has no effect on weather, whose values hold at an instant.")
        if hindsight and options.delay:
            reading.warn("delay has no effect on hindsight, which has no runs.")
        taken = named_columns(reading)
        meanings = {name: meaning(name) for name in reading.table.names if name not in taken}
        levels = find_levels(reading, options, meanings)
        reading.ledger.parts = len(levels)
        runs = Runs(reading, options, meanings, hindsight, zone)
        self._points = Points(reading, sites or Sites())
        self._has_components = all("u_ms" in level.uses for level in levels)
        warn_of_unused_keys(reading)
        self.all_say_when_available = True

        parsed = Spill(reading.cleanup)
        keys = self._parse(parsed, runs, levels)
        valid = keys["valid_at"].to_numpy(writable=True)
        keys = keys.with_columns(series=self._points.settle(keys))
        self.asset_ids = self._points.asset_ids
        reading.ledger.assets = max(1, len(self.asset_ids))
        settle_repeated_hours(
            reading, valid, keys[LATER_BY].to_numpy(), keys["series"].to_numpy(), keys[ROW].to_numpy()
        )
        measured = [use.column for level in levels for use in level.uses.values()]
        ask_about_conflicts(
            reading, keys["series"].to_numpy() * 1_000_000_007 + valid, keys[ROW].to_numpy(), measured
        )
        del keys
        if reading.read_as.timezone_from == "asset" and reading.read_as.timezone not in ("UTC", "Etc/UTC"):
            reading.warn(
                f"The stamps have no offset and were read in the asset's zone, {zone}, but weather is nearly always "
                "in UTC. If this is, undo the import and send it with timezone=UTC."
            )
        self._batches = Batches(reading, valid)
        start = 0
        for rows in parsed:
            rows = rows.with_columns(valid_at=valid[start : start + len(rows)])
            start += len(rows)
            rows = self._points.checked(without_empty(reading, rows, FORECAST))
            self.all_say_when_available &= not rows["available_at"].null_count()
            self._batches.add(rows, rows["valid_at"].to_numpy())
        parsed.discard()

    def _parse(self, parsed: Spill, runs: Runs, levels: list[Level]) -> pl.DataFrame:
        reading = self._reading
        uses = list({id(use): use for level in levels for use in level.uses.values()}.values())
        heights = [level.height for level in levels if isinstance(level.height, ColumnUse)]
        measures = Measures(reading, [*uses, *heights, *filter(None, [runs.lead])])
        schema = {ROW: pl.UInt32, "valid_at": pl.Int64, LATER_BY: pl.Int32, "series": pl.Int64}
        keys = [pl.DataFrame(schema=schema)]
        others = [*runs.columns, *(use.column for use in heights), *self._points.columns.values()]
        for chunk in timed_chunks(reading, runs.times, [use.column for use in uses], others):
            times, keep = runs.read(chunk, measures)
            reading.read_as.rows += len(chunk) * len(levels)
            size_limits.within(reading.read_as.rows, size_limits.ROWS, "rows")
            values = {
                id(use): measures.read_primary(chunk, use)
                if use.field in WIND
                else (measures.read_secondary(chunk, use), None)
                for use in uses
            }
            points = self._points.read(chunk)
            for level in levels:
                height, kept = self._height(chunk, level, measures), keep
                for _, bad in (values[id(use)] for use in level.uses.values()):
                    kept = kept if bad is None else kept & ~bad
                columns = (values[id(use)][0] for use in level.uses.values())
                rows = pl.DataFrame([chunk[ROW], chunk[LATER_BY], *times, height, *points, *columns])
                rows = self._from_components(rows.filter(kept & height.is_not_null()), level)
                height_cm = (pl.col("height_m") * 100).cast(pl.Int64)
                series = pl.col("issued_at").fill_null(0) * 100_003 + height_cm
                keys.append(rows.select(ROW, "valid_at", LATER_BY, *self._points.columns, series=series))
                parsed.append(rows.drop(LATER_BY))
        for question in measures.not_celsius().values():
            raise question
        return pl.concat(keys, how="diagonal", rechunk=True)

    def _height(self, chunk: pl.DataFrame, level: Level, measures: Measures) -> pl.Series:
        if not isinstance(level.height, ColumnUse):
            return pl.Series("height_m", [level.height], pl.Float64).new_from_index(0, len(chunk))
        height, bad = measures.read_primary(chunk, level.height)
        if self._options.height_m:
            filled = height.fill_null(self._options.height_m)
            return filled if bad is None else blanked(filled, bad)
        blank = height.is_null() if bad is None else height.is_null() & ~bad
        self._reading.reject(
            chunk, blank, level.height.column, "is blank", "Give it in every row.", "height_m"
        )
        return height

    def _from_components(self, rows: pl.DataFrame, level: Level) -> pl.DataFrame:
        """Derives speed and direction from u and v. They win, as a given direction may be where the wind blows to."""
        if "u_ms" not in level.uses:
            return rows
        u, v = pl.col("u_ms"), pl.col("v_ms")
        speed, direction = (u**2 + v**2).sqrt(), pl.arctan2(-u, -v).degrees() % 360
        given = {
            name: pl.col(name) if name in level.uses else pl.lit(None, pl.Float64)
            for name in (SPEED, DIRECTION)
        }
        if DIRECTION in level.uses:
            agreement = rows.select(
                (direction - given[DIRECTION]).radians().cos().filter(speed > _CALM_MS).mean()
            ).item()
            if agreement is not None and agreement < -0.5:
                given[DIRECTION] = (given[DIRECTION] + 180) % 360
                self._reading.warn(
                    f"{quoted(level.uses[DIRECTION].column)} is 180° from u and v, so it is where the wind blows to. "
                    "The direction was taken from u and v."
                )
            elif agreement is not None and agreement < 0.9:
                self._reading.warn(
                    f"{quoted(level.uses[DIRECTION].column)} disagrees with u and v, which were used."
                )
        both = [
            pl.coalesce(speed, given[SPEED]).alias(SPEED),
            pl.coalesce(direction, given[DIRECTION]).alias(DIRECTION),
        ]
        return rows.with_columns(both).drop("u_ms", "v_ms")

    def __iter__(self) -> Iterator[pl.DataFrame]:
        for rows in self._batches:
            if self._hindsight:
                rows = rows.with_columns(issued_at="valid_at")
            elif self._options.run_hours:
                rows = rows.with_columns(
                    issued_at=scheduled_issue(rows["valid_at"].to_numpy(), self._options)
                )
            keys = [*KEYS, *self._points.keys]
            rows = without_duplicates(self._reading, rows, keys, [*FORECAST, "available_at"]).drop(ROW)
            rows = rows.with_columns(
                as_instants(rows[name]) for name in ("valid_at", "issued_at", "available_at")
            )
            note_span(self._reading, rows["valid_at"])
            yield from self._points.combine(rows, KEYS, self._has_components)
