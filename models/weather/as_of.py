"""Values of many overlapping runs, looked up as they were known at each origin."""

import numpy as np

from models.types import HOUR, Floats, Ints, Mask, Times

MAX_GAP_S = 6 * HOUR
"""Known instants further apart than this are not interpolated between."""

HOLD_S = HOUR
"""Beyond the first or last known instant, its value is held this long."""

_SPAN = 1 << 36  # seconds, about 2,000 years: room for (instant, time) in one sortable integer
ALWAYS = -(_SPAN // 2)
"""The `available_at` and `issued_at` of hindsight data."""

_SIDES = np.array([-1, 0])[:, None, None]
_ANSWERS_KEPT = 8


class RunIndex:
    """Which rows hold the value for a time, as known at an origin. Only the `known` rows count."""

    def __init__(self, valid_at: Times, issued_at: Times, available_at: Times, known: Mask) -> None:
        rows = np.flatnonzero(known)
        rows = rows[np.lexsort((issued_at[rows], available_at[rows], valid_at[rows]))]
        valid_at, is_first = valid_at[rows], np.ones(len(rows), dtype=np.bool_)
        is_first[1:] = valid_at[1:] != valid_at[:-1]
        # One spare instant at each end, too far away to count, so that every time lies between two.
        self._instants = np.concatenate(([-2 * _SPAN], valid_at[is_first], [2 * _SPAN]))
        offset = is_first.cumsum() * _SPAN - ALWAYS
        # A run that arrives after a newer one never wins, so what is left is ordered by both times.
        age = offset + issued_at[rows]
        wins = age == np.maximum.accumulate(age)
        self._rows, self._key = rows[wins], (offset + available_at[rows])[wins]
        self._starts = np.concatenate(([0], np.flatnonzero(is_first[wins]), [len(self._rows)] * 2))
        self._answers: dict[tuple[bytes, bytes, int], tuple[Ints, Floats]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def locate(self, origins: Times, times: Times, older: int) -> tuple[Ints, Floats]:
        """The rows before and after each time, and their weights, both (2, origins, n). NaN where none is near.

        The last answers for a single origin are kept, since a forecast reads many variables at the same times.
        """
        if len(times) > 1:
            return self._locate(origins, times, older)
        question = origins.tobytes(), times.tobytes(), older
        if (answer := self._answers.get(question)) is None:
            if len(self._answers) >= _ANSWERS_KEPT:
                self._answers.clear()
            answer = self._answers[question] = self._locate(origins, times, older)
        return answer

    def _locate(self, origins: Times, times: Times, older: int) -> tuple[Ints, Floats]:
        instant = self._instants.searchsorted(times, side="right") + _SIDES
        position = self._position(instant, origins[:, None], older)
        # An instant that no run had reached by the origin gives way to the next one out.
        distance = np.abs(self._instants[instant] - times)
        unknown = np.flatnonzero((position < self._starts[instant]) & (distance <= MAX_GAP_S))
        while len(unknown):
            side, cell = np.divmod(unknown, times.size)
            further = instant.flat[unknown] + 2 * side - 1
            found = self._position(further, origins[cell // times.shape[1] % len(origins)], older)
            away = np.abs(self._instants[further] - times.flat[cell])
            instant.flat[unknown], position.flat[unknown], distance.flat[unknown] = further, found, away
            unknown = unknown[(found < self._starts[further]) & (away <= MAX_GAP_S)]
        since, until = distance[0], distance[1]
        span, weights = since + until, np.empty(instant.shape)
        weights[1] = since / span
        if (apart := span > MAX_GAP_S).any():
            held = np.where(np.minimum(since, until) > HOLD_S, np.nan, until < since)
            np.copyto(weights[1], held, where=apart)
        weights[0] = 1 - weights[1]
        return self._rows.take(position, mode="clip"), weights

    def _position(self, instant: Ints, origins: Times, older: int) -> Ints:
        """Of the row known at the origin. If there is none, it is before the instant's `_starts`."""
        after: Ints = self._key.searchsorted(instant * _SPAN + (origins - ALWAYS), side="right")
        return after - (1 + older)


class AsOfTable:
    """Quantities that are known together, such as the two components of a wind vector.

    Tables of the same rows may share `indexes`: those with the same gaps then need only one.
    """

    def __init__(
        self,
        valid_at: Times,
        issued_at: Times,
        available_at: Times,
        columns: list[Floats],
        indexes: dict[bytes, RunIndex] | None = None,
    ) -> None:
        known, indexes = np.isfinite(sum(columns[1:], columns[0])), {} if indexes is None else indexes
        if (gaps := known.tobytes()) not in indexes:
            indexes[gaps] = RunIndex(valid_at, issued_at, available_at, known)
        self._index, self._columns = indexes[gaps], columns

    def __len__(self) -> int:
        return len(self._index)

    def lookup(self, origins: Times, times: Times, older: int = 0) -> list[Floats]:
        """Each column at `times` (origins, n), from the newest run known at the origin that has a value.

        `older` steps back that many runs.
        """
        if not len(self) or not times.size:
            return [np.full(times.shape, np.nan) for _ in self._columns]
        rows, weights = self._index.locate(origins, times, older)
        return [(parts := column.take(rows) * weights)[0] + parts[1] for column in self._columns]
