"""Turns a SCADA table of text into each asset's rows, in kW and UTC."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from app import clock
from app.ingest import size_limits
from app.ingest.batches import Batches, as_instants, note_span, without_duplicates, without_empty
from app.ingest.layout.column_choice import named_columns, warn_of_unused_keys
from app.ingest.layout.names import concepts
from app.ingest.layout.preamble import stated_label
from app.ingest.layout.row_selection import ask_about_conflicts
from app.ingest.reading import Reading, quoted
from app.ingest.scada.asset_names import Family
from app.ingest.scada.columns import VALUES, ColumnGroup, find_column_groups
from app.ingest.scada.row_assets import RowAssets
from app.ingest.spill import Spill
from app.ingest.table import ROW
from app.ingest.time.day_matrix import read_as_day_matrix
from app.ingest.time.sample_interval import LONE, EarlierStep, as_resolution, find_step, in_words, rounded
from app.ingest.time.time_columns import find_time, report_time
from app.ingest.time.time_reader import LATER_BY, TIME, TimeReader, timed_chunks
from app.ingest.time.twelve_hour_clock import restore_am_pm
from app.ingest.time.zones import local_time, settle_repeated_hours
from app.ingest.values.measures import Measures
from app.ingest.values.power import ENERGY, PowerColumn, settle_unit
from app.problems import Problem
from app.schemas.upload_options import ObservationOptions
from models.types import DAY, DIRECTION, NACELLE, POWER, Ints, Times


class Scada:
    """A SCADA upload. The constructor reads and checks the whole file, so iterating over its rows refuses nothing.

    Each frame has `owner` (a position in the family), `time` (the interval's start), `sampled_at` (the row's
    own stamp), `step_s` (what a row covers, or `LONE`) and the values. It is sorted, and no interval is
    in two frames.
    """

    def __init__(
        self,
        reading: Reading,
        options: ObservationOptions,
        family: Family,
        zone: str | None,
        earlier: EarlierStep,
    ) -> None:
        self._reading, self._options, self._assets = reading, options, family.assets
        matrix = read_as_day_matrix(reading, family.knows)
        taken = named_columns(reading) - {
            reading.named(f"{name}_column") for name in ("time", "date", "period")
        }
        resolution = int(min(asset.resolution for asset in self._assets).total_seconds())
        columns, only = matrix or (find_time(reading, taken, resolution), None)
        report_time(reading, columns, "time", "time_column")
        said = concepts(" ".join(columns.names))
        ends = ("end" in said and "start" not in said) or stated_label(reading.table) == "end"
        reading.read_as.label = options.label or ("end" if ends else "start")
        self._groups = find_column_groups(reading, options, family, columns, only)
        reading.ledger.parts = len(self._groups)
        warn_of_unused_keys(reading)
        self._resolutions = np.array([asset.resolution.total_seconds() for asset in self._assets], np.int64)
        self._steps = np.zeros(len(self._assets), np.int64)
        self._powers: dict[int, PowerColumn] = {}
        self._blanks: list[tuple[str, pl.Expr]] = []

        parsed, times = Spill(reading.cleanup), TimeReader(reading, columns, "time", zone)
        keys = self._parse(parsed, times, RowAssets(reading, options, family))
        owner, time = self._settle_times(keys, times, earlier)
        del keys
        self.row_assets = np.unique(owner).tolist()
        self._batches = Batches(reading, self._ranks(owner, time))
        self._convert(parsed, time)
        parsed.discard()

    def _settle_times(
        self, keys: pl.DataFrame, times: TimeReader, earlier: EarlierStep
    ) -> tuple[Ints, Times]:
        """Returns each row's asset position and timestamp, with AM/PM and repeated hours resolved by row order."""
        owner, rows = keys["owner"].to_numpy(), keys[ROW].to_numpy()
        time = keys.drop_in_place(TIME).to_numpy(writable=True)
        order = np.argsort(owner, kind="stable")
        series = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1) if len(order) else []
        if times.only_hours_1_to_12 and restore_am_pm(time, series, rows, times.zone or 0):
            self._reading.warn(
                "The times run from 12 to 11 with no AM or PM, which the order of the rows decided."
            )
        else:
            settle_repeated_hours(self._reading, time, keys[LATER_BY].to_numpy(), owner, rows)
        values = [use.column for group in self._groups for use in group.uses]
        dates_only = not (
            times.columns.clock
            or times.columns.periods
            or (local_time(time[:5000], times.zone or 0) % DAY).any()
        )
        ask_about_conflicts(self._reading, time + (owner.astype(np.int64) << 34), rows, values, dates_only)
        for own in series:
            if self._options.round_times:
                given = self._options.sample_interval
                step = int(given.total_seconds()) if given else self._resolutions[owner[own[0]]]
                time[own] = rounded(time[own], int(step))
            self._settle_step(int(owner[own[0]]), time[own], rows[own], earlier)
        if (ahead := time > clock.to_seconds(clock.latest_measurable())).any():
            why = "Stamped in the future, so check the dates and timezone. Stored, but left out of reports until then"
            self._reading.tally(why, int(ahead.sum()), f"row {rows[ahead][0]}")
        return owner, time

    def _parse(self, parsed: Spill, times: TimeReader, row_assets: RowAssets) -> pl.DataFrame:
        """Parses the text into `parsed`. Returns only the key columns, which decisions on the whole file need."""
        reading = self._reading
        uses = [use for group in self._groups for use in group.uses]
        measures = Measures(reading, uses)
        self._stated = {use.column: settle_unit(use) for use in uses if use.field == POWER}
        turbine = [group.asset for group in self._groups if isinstance(group.asset, str)]
        keys = [pl.DataFrame(schema={ROW: pl.UInt32, "owner": pl.Int32, TIME: pl.Int64, LATER_BY: pl.Int32})]
        for chunk in timed_chunks(reading, times, [use.column for use in uses], turbine):
            pieces = [self._parse_group(chunk, group, measures, row_assets) for group in self._groups]
            size_limits.within(reading.read_as.rows, size_limits.ROWS, "rows")
            rows = pl.concat(pieces, how="diagonal")
            keys.append(rows[keys[0].columns])
            parsed.append(rows.drop(TIME, LATER_BY))
        row_assets.report_unknown()
        self._judge_columns(measures)
        return pl.concat(keys, rechunk=True)

    def _judge_columns(self, measures: Measures) -> None:
        """Leaves out the secondary columns that, as a whole, are not what their names say."""
        reading = self._reading
        misfits = {column: str(problem) for column, problem in measures.not_celsius().items()}
        for column, seen in measures.directions.items():
            if seen.is_vane:
                cause = f"{quoted(column)} stays around zero, as a vane's angle to the nacelle does."
                if self._options.wind_direction_column:
                    reading.warn(f"{cause} It was stored as the wind direction, as asked.")
                else:
                    misfits[column] = (
                        f"{cause} If it is the wind's direction, name it in wind_direction_column."
                    )
        for why in misfits.values():
            reading.warn(f"A column was left out. {why}")
        reading.read_as.columns = [use for use in reading.read_as.columns if use.column not in misfits]
        for group in self._groups:
            of_others = pl.lit(False) if isinstance(group.asset, str) else pl.col("owner") != group.asset
            self._blanks += [(use.field, of_others) for use in group.uses if use.column in misfits]

    def _parse_group(
        self, chunk: pl.DataFrame, group: ColumnGroup, measures: Measures, row_assets: RowAssets
    ) -> pl.DataFrame:
        self._reading.read_as.rows += len(chunk)
        owner = row_assets.of(chunk, group.asset)
        if owner.null_count():
            chunk, owner = chunk.filter(owner.is_not_null()), owner.drop_nulls()
        columns, bad = [chunk[ROW], owner, chunk[TIME], chunk[LATER_BY]], None
        for use in group.uses:
            if use.field == POWER:
                power, bad = measures.read_primary(chunk, use)
                columns.append(power)
            else:
                columns.append(measures.read_secondary(chunk, use))
        rows = pl.DataFrame(columns)
        if NACELLE in rows.columns and (
            vane := next((use for use in group.uses if use.field == DIRECTION), None)
        ):
            measures.directions[vane.column].compare(rows[DIRECTION].to_numpy(), rows[NACELLE].to_numpy())
        return rows if bad is None else rows.filter(~bad.fill_null(False))

    def _settle_step(
        self, owner: int, time: Times, rows: np.typing.NDArray[np.uint32], earlier: EarlierStep
    ) -> None:
        asset, resolution, read_as = self._assets[owner], int(self._resolutions[owner]), self._reading.read_as
        given = self._options.sample_interval or read_as.period_length
        if (
            read_as.period_length
            and read_as.period_length > asset.resolution
            and not self._options.sample_interval
        ):
            raise Problem(
                f"The file's periods are {in_words(read_as.period_length.seconds)} long, coarser than the "
                f"resolution of {asset.id}, {in_words(resolution)}.",
                "Send finer data, or use an asset with that resolution.",
                field="resolution",
                candidates=as_resolution(read_as.period_length.seconds),
            )
        step = find_step(asset, time, rows, None if given is None else int(given.total_seconds()), earlier)
        groups = (group for group in self._groups if group.asset == owner or isinstance(group.asset, str))
        power = next((use for group in groups for use in group.uses if use.field == POWER), None)
        if power:
            if step == LONE and power.unit in ENERGY:
                step = earlier(asset, int(time[0])) or LONE
            self._powers[owner] = PowerColumn(
                self._reading, power, asset, step or resolution, self._stated[power.column]
            )
        self._steps[owner] = step
        if step:
            read_as.sample_interval = min(timedelta(seconds=step), read_as.sample_interval or timedelta.max)
        if 0 < step < resolution:
            read_as.averaged = True
            self._reading.warn(
                f"Rows {in_words(step)} apart were averaged to intervals of {in_words(resolution)}."
            )

    def _intervals(self, owner: Ints, time: Times) -> Times:
        inside = time - (self._reading.read_as.label == "end")
        inside -= inside % self._resolutions[owner]
        return inside

    def _ranks(self, owner: Ints, time: Times) -> Ints:
        ranks = self._intervals(owner, time)
        ranks += owner.astype(np.int64) << 34
        return ranks

    def _convert(self, parsed: Spill, time: Times) -> None:
        start = 0
        for rows in parsed:
            rows = rows.with_columns(pl.Series("sampled_at", time[start : start + len(rows)]))
            start += len(rows)
            for name, kept in self._blanks:
                rows = rows.with_columns(pl.when(kept).then(name).alias(name))
            if len(rows):
                parts = rows.partition_by("owner") if len(self.row_assets) > 1 else [rows]
                rows = without_empty(self._reading, pl.concat(map(self._in_kw, parts)), VALUES)
                self._batches.add(rows, self._ranks(rows["owner"].to_numpy(), rows["sampled_at"].to_numpy()))
        if self._options.power_unit is None:
            # One column has one unit, so a turbine that stood still is judged with the others.
            columns: dict[str, list[PowerColumn]] = {}
            for power in self._powers.values():
                columns.setdefault(power.use.column, []).append(power)
            for powers in columns.values():
                max(powers, key=lambda one: one.peak).check_magnitude()
        if 0 in self._powers and len(self._assets) > 1:
            self._powers[0].warn_if_one_turbine(self._assets[1:])

    def _in_kw(self, rows: pl.DataFrame) -> pl.DataFrame:
        if (column := self._powers.get(rows["owner"][0])) is None:
            return rows
        power, keep = column.convert(rows)
        rows.replace_column(rows.columns.index(POWER), pl.Series(POWER, power, nan_to_null=True))
        return rows if keep.all() else rows.filter(keep)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        counts = self._reading.read_as.assets
        for rows in self._batches:
            rows = without_duplicates(self._reading, rows, ["owner", "sampled_at"], VALUES)
            owner, stamps = rows["owner"].to_numpy(), rows["sampled_at"]
            time = self._intervals(owner, stamps.to_numpy())
            first_of_interval = np.append(True, (np.diff(time) != 0) | (np.diff(owner) != 0))
            finer = int((~first_of_interval).sum())
            self._reading.ledger.enter("merged", "Averaged with other samples of its interval", finer)
            for at, count in zip(*np.unique(owner[first_of_interval], return_counts=True), strict=True):
                counts[self._assets[at].id] = counts.get(self._assets[at].id, 0) + int(count)
            starts = as_instants(pl.Series("time", time))
            note_span(self._reading, starts)
            values = (rows[name] for name in VALUES if name in rows.columns)
            yield pl.DataFrame(
                [rows["owner"], starts, as_instants(stamps), pl.Series("step_s", self._steps[owner]), *values]
            )
