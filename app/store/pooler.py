"""How long a write waits behind a pooler, which with no server connection free is as silent as a Postgres that hangs.

The silence may come from a full pool only if there are enough writes under way to fill it. Reads cannot keep it full:
they are given up first, and the watchdog's probe then gets one of their connections.
"""

from collections.abc import Iterator
from contextlib import contextmanager

MOST_COUNTED = 16
"""More server connections than all the upload threads and a worker can hold."""

_KEPT_FOR_WORKERS = 1
_AFTER_READS_S = 1.5
_IF_FULL_S = 60


class Pooler:
    def __init__(self) -> None:
        self.server_connections = 0
        """The pooler is known to have at least so many. Until they are counted, any write may fill it."""

        self._writes: set[object] = set()

    @contextmanager
    def writing(self) -> Iterator[None]:
        self._writes.add(write := object())
        try:
            yield
        finally:
            self._writes.remove(write)

    @property
    def grace_s(self) -> float:
        """How much longer than a read a write waits."""
        may_be_full = len(self._writes) + _KEPT_FOR_WORKERS >= self.server_connections
        return _IF_FULL_S if may_be_full else _AFTER_READS_S
