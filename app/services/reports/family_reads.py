"""Reads long histories a few assets at a time, so that Postgres packs the next while these are worked on."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from app.services.data.measurements import FamilyReader, Series
from app.store.assets import StoredAsset
from app.store.data import arrays
from app.store.database import Connection
from models.plant.observations import Observations
from models.types import MEASURED

_ROWS_A_QUERY = 200_000

OnRead = Callable[[StoredAsset, Observations, datetime, datetime], None]
"""Takes an asset, all its own rows in a span, and that span's start and end."""


@contextmanager
def own_rows(
    connection: Connection,
    assets: list[StoredAsset],
    start: datetime,
    end: datetime,
    names: tuple[str, ...] = MEASURED,
) -> Iterator[Iterator[Observations]]:
    """Each asset's rows in turn. Other queries on the connection wait for the one that is under way."""
    most_rows = max((end - start) / min(one.resolution for one in assets), 1)
    size, keys = max(int(_ROWS_A_QUERY / most_rows), 1), [one.key for one in assets]

    def read(first: int) -> list[Observations]:
        found = arrays.observations(connection, keys[first : first + size], start, end, names)
        return [found[key] for key in keys[first : first + size]]

    def each() -> Iterator[Observations]:
        some = read(0)
        for first in range(size, len(keys), size):
            coming = thread.submit(read, first)
            yield from some
            some = coming.result()
        yield from some

    with ThreadPoolExecutor(1) as thread:
        yield each()


@dataclass
class HistoryReader(FamilyReader):
    """Reads through `own_rows`, and shows each asset's rows to `on_read` before they are summed."""

    on_read: OnRead | None = None
    _stream: Iterator[Observations] = field(init=False, repr=False)

    def _own_rows(self) -> Iterator[Observations]:
        for asset, rows in zip(self.family, self._stream, strict=True):
            if self.on_read:
                self.on_read(asset, rows, self.start, self.end)
            yield rows

    def read(self) -> Series:
        with own_rows(self.connection, self.family, self.start, self.end, self.names) as self._stream:
            return super().read()
