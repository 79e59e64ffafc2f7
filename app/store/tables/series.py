"""Observations and weather, the imports they came from, and what each import sent.

The row tables have no foreign keys, which would cost a third of the upload rate. Writers keep the
asset from being deleted instead, and deleting an asset deletes its rows.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Interval,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import JSON

from app.store.tables import Instant, identity, metadata, owner
from models.types import FORECAST, MEASURED
from models.weather.surroundings import SURROUNDINGS

imports = Table(
    "imports",
    metadata,
    *identity(),
    owner(),
    Column("kind", Text, nullable=False),
    Column("report", JSON, nullable=False),
    Column("filename", Text),
    Column("source", Text),
    Column("delay", Interval),
    # Null while the import can be undone.
    Column("expiry", Text),
    Index(None, "asset_key", "seq"),
    Index("imports_settling_idx", "seq", postgresql_where=text("expiry = 'settling'")),
)

RETIRED_MARK = ".retired-"
"""Between the name that a retired source had and its key."""

weather_sources = Table(
    "weather_sources",
    metadata,
    Column("key", Integer, Identity(), primary_key=True),
    owner(),
    Column("name", Text, nullable=False),
    Column("hindsight", Boolean, nullable=False),
    Column("delay", Interval),
    # A feed's source records where it was fetched for, and is retired when the feed moves to another grid cell.
    Column("retired", Boolean, nullable=False, server_default="false"),
    Column("place", JSON),
    UniqueConstraint("asset_key", "name"),
)

observations = Table(
    "observations",
    metadata,
    Column("asset_key", Integer, primary_key=True, autoincrement=False),
    Column("time", Instant, primary_key=True),
    *(Column(name, Float) for name in MEASURED),
    Column("curtailed", Boolean),
    Column("import_id", Uuid, nullable=False),
)

# Hindsight rows have no run: their `issued_at` repeats `valid_at`, to complete the key.
weather = Table(
    "weather",
    metadata,
    Column("source_key", Integer, primary_key=True, autoincrement=False),
    Column("valid_at", Instant, primary_key=True),
    Column("issued_at", Instant, primary_key=True),
    Column("height_m", Float, primary_key=True),
    *(Column(name, Float) for name in FORECAST),
    Column("available_at", Instant),
    Column("received_at", Instant, nullable=False),
    Column("import_id", Uuid, nullable=False),
    *(Column(name, Float) for name in SURROUNDINGS),
)

# The journal: the rows of one import for one asset or source, from `first_at` to `last_at`. A part outlives
# the record of a farm's import if its turbine has moved and the farm is deleted, just as the rows do.
import_parts = Table(
    "import_parts",
    metadata,
    Column("seq", BigInteger, Identity(), primary_key=True),
    Column("import_id", Uuid, index=True),
    Column("asset_key", Integer, ForeignKey("assets.key", ondelete="CASCADE")),
    Column("source_key", Integer, ForeignKey("weather_sources.key", ondelete="CASCADE")),
    Column("first_at", Instant, nullable=False),
    Column("last_at", Instant, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("sample_step_s", Integer),
    Column("content", LargeBinary, nullable=False),
    Column("base_seq", BigInteger, ForeignKey("import_parts.seq")),
    Index(None, "base_seq", postgresql_where=text("base_seq IS NOT NULL")),
    Index(None, "asset_key", "last_at", "first_at", postgresql_where=text("asset_key IS NOT NULL")),
    Index(None, "source_key", "last_at", "first_at", postgresql_where=text("source_key IS NOT NULL")),
    Index(None, "asset_key", "last_at", postgresql_where=text("sample_step_s IS NOT NULL")),
)

# A row is the lock on one UTC day of a series, and counts the transactions that wrote to it.
series_days = Table(
    "series_days",
    metadata,
    Column("asset_key", Integer, primary_key=True, autoincrement=False),
    Column("series", Text, primary_key=True),
    Column("day", Integer, primary_key=True, autoincrement=False),
    Column("writes", BigInteger, nullable=False),
)

# The days that live rows are waiting for.
wanted_days = Table(
    "wanted_days",
    metadata,
    Column("seq", BigInteger, Identity(), primary_key=True),
    Column("asset_key", Integer, nullable=False),
    Column("series", Text, nullable=False),
    Column("day", Integer, nullable=False),
    Column("until", Instant, nullable=False),
)

# Results that are costly to work out from the observations. One counts while `fingerprint` is that of its inputs.
summaries = Table(
    "summaries",
    metadata,
    owner(primary_key=True),
    Column("name", Text, primary_key=True),
    Column("fingerprint", LargeBinary, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
