"""Keeps data frames for a later pass: in memory up to a size, and then in a temporary file."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

import polars as pl

_CELLS_IN_MEMORY = 4_000_000


class Spill:
    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._file: IO[bytes] | None = None
        self._parts: list[pl.DataFrame | tuple[int, int]] = []
        self._cells = 0
        self.lengths: list[int] = []

    def append(self, frame: pl.DataFrame) -> None:
        self.lengths.append(len(frame))
        self._cells += frame.height * frame.width
        if self._cells <= _CELLS_IN_MEMORY:
            self._parts.append(frame)
            return
        self._file = self._file or self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        # Packing numbers would save half the room, for a fifth of a large upload's time.
        is_text = pl.String in frame.dtypes
        content = frame.write_ipc(None, compression="lz4" if is_text else "uncompressed").getbuffer()
        self._parts.append((self._file.seek(0, io.SEEK_END), len(content)))
        self._file.write(content)

    def __getitem__(self, index: int) -> pl.DataFrame:
        part = self._parts[index]
        if isinstance(part, pl.DataFrame):
            return part
        assert self._file is not None
        self._file.seek(part[0])
        return pl.read_ipc(self._file.read(part[1]))

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return (self[index] for index in range(len(self._parts)))

    def discard(self) -> None:
        """Frees the memory and the file after the last pass."""
        self._parts.clear()
        if self._file:
            self._file.close()
